//! Proofs for the server to work on.

pub const STAGES: &str = "struct Stage { data_t floor; bool busy; Stage* next; }
def @outflow[next](Stage* s, data_t k) { s->floor < k }
";

/// Has a frame failure until it owns `sink`.
pub const BYPASS: &str = "void bypass(Stage* source, Stage* filter, Stage* sink)
    @requires Obj(source) * Obj(filter) * source->next == filter * filter->next == sink
    @requires filter->floor <= source->floor * sink != NULL * sink != source * sink != filter
{
    source->next = sink;
}
";

/// A function that keeps a solver busy for as long as its budget lasts: twenty numbers in nineteen places.
pub fn pigeonholes() -> String {
    let parameters: Vec<String> = (0..20).map(|i| format!("nat p{i}")).collect();
    let apart = (0..20).flat_map(|i| (0..i).map(move |j| format!("p{i} != p{j}")));
    let placed = (0..20).map(|i| format!("({})", Vec::from_iter((0..19).map(|j| format!("p{i} == {j}"))).join(" || ")));
    let facts: Vec<String> = placed.chain(apart).collect();
    format!("void pigeons({}) {{ @assert !({}); }}\n", parameters.join(", "), facts.join(" && "))
}

/// Proved, but undecided with the method `new`.
pub const COUNTING: &str = "struct N { N* next; } def @flow { count } def @edge[next](N* n, flow_t m) { m }
@graph { @node[a : N*] { @field next : N* = b / NULL; } @node[b : N*] { } }";
