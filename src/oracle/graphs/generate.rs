//! Random graphs as source text, and the model's graphs back as source text.

use super::model::{Change, FlowGraph};
use crate::ide::Document;
use crate::oracle::chance::any;
use crate::oracle::phrases::Phrases;
use crate::program::{Graph, Program, Role, Type};
use crate::run::{Heap, Value};
use fastrand::Rng;

/// The struct, the flows and the generators.
pub fn header(phrases: &mut Phrases) -> String {
    let store = phrases.store().map_or(String::new(), |ty| format!(" {ty} s;"));
    let flows = phrases.flows(&[("N", "a"), ("N", "b")]).join("\n");
    format!("struct N {{ data_t key; nat w; bool on; N* a; N* b;{store} }}\n{flows}\n")
}

/// The lines inside a `@graph` with an update. Its nodes are `n0`, `n1` and so on, and `out` leads outside.
pub fn nodes(phrases: &mut Phrases, symbolic: bool) -> String {
    let size = phrases.rng.usize(2..=if symbolic { 4 } else { 5 });
    let names: Vec<String> = (0..size).map(|node| format!("n{node}")).collect();
    phrases.define('N', &names);
    let (acyclic, written) = (phrases.chance(40), phrases.rng.usize(..size.min(3)));
    let mut text = String::new();
    for (node, name) in names.iter().enumerate() {
        let mut targets = names[if acyclic { node + 1 } else { 0 }..].to_vec();
        targets.extend(["NULL", "NULL", "out"].map(str::to_owned).into_iter().skip(usize::from(targets.len() > 1)));
        phrases.define('T', &targets);
        text += &format!("    @node[{name} : N*] {{");
        if !symbolic || phrases.chance(75) {
            text += " @inflow ZERO;";
            for flow in 0..phrases.monoids.len() {
                phrases.flow = flow;
                if phrases.chance(if node == 0 { 90 } else { 25 }) {
                    let value = if symbolic && phrases.chance(40) { format!("in{flow}") } else { "$V".to_owned() };
                    text += &phrases.expand(&format!(" @inflow# {value};"));
                }
            }
        }
        let fields = [("key : data_t", "$k", "k$n"), ("w : nat", "$n", "w$n"), ("on : bool", "$t", "c$n")];
        let fields = fields.into_iter().chain([("a : N*", "$T", "$T"), ("b : N*", "$T", "$T")]);
        let changed = [0, 1, 2, 3, 3, 3, 4, 4][phrases.rng.usize(..8)];
        for (index, (field, literal, symbol)) in fields.enumerate() {
            let updated = (node == written && index == changed) || phrases.chance(3);
            let mut value = || phrases.one_of(&[literal, if symbolic { symbol } else { literal }]);
            let (before, after) = (value(), value());
            text +=
                &format!(" @field {field} = {before}{};", if updated { format!(" / {after}") } else { String::new() });
        }
        if let Some(ty) = phrases.store() {
            phrases.flow = 0;
            let value = if symbolic && phrases.chance(40) { "s$n" } else { "$V" };
            let after = if phrases.chance(if node == written { 30 } else { 2 }) { " / $V" } else { "" };
            text += &phrases.expand(&format!(" @field s : {ty} = {value}{after};"));
        }
        text += " }\n";
    }
    if text.contains("out") {
        text += "    @constraint out != NULL;\n";
    }
    for _ in 0..3 {
        let constraint = phrases.one_of(&["k$n $< k$n", "w$n $< w$n", "w$n $< $n", "k$n $< $k"]);
        let known = |word: &str| !word.starts_with(['k', 'w']) || text.contains(word);
        if constraint.split(' ').all(known) {
            text += &format!("    @constraint {constraint};\n");
        }
    }
    text
}

pub fn parsed(source: &str) -> Document {
    let document = Document::new(source.to_owned(), false);
    let error = document.tree.diagnostics.iter().chain(&document.program.diagnostics).find(|it| it.is_error());
    assert!(error.is_none(), "the generated file is malformed: {error:?}\n{source}");
    document
}

/// Random values for a graph's variables. The nodes come first, and each pointer symbol leads outside.
pub fn valuation(program: &Program, graph: &Graph, rng: &mut Rng) -> Vec<Value> {
    let (heap, mut addresses) = (Heap::new(&program.declarations).unwrap(), 0..);
    let values = graph.variables.iter().map(|variable| match variable.role {
        Role::Symbol if !variable.ty.is_pointer() => any(&heap, variable.ty, rng),
        _ => Value::Pointer(addresses.next()),
    });
    values.collect()
}

/// The first graph of a file, which has no unknowns.
pub fn concrete(program: &Program) -> Change<'_> {
    let graph = &program.graphs[0];
    let variables = valuation(program, graph, &mut Rng::with_seed(0));
    Change::of(&program.declarations, graph, &variables, &mut |_| unreachable!("every node has an inflow"))
}

/// A `@graph` without an update, which asserts the `facts`.
pub fn written(name: &str, graph: &FlowGraph, facts: &[String]) -> String {
    let declarations = graph.heap.declarations;
    let mut text = format!("@graph {name} {{\n");
    for node in graph.members.iter() {
        text += &format!("    @node[n{node} : N*] {{ @inflow ZERO;");
        for (field, value) in declarations.structs[0].fields.iter().zip(&graph.heap.nodes[node].fields) {
            let value = spelt(graph, *value, field.ty);
            text += &format!(" @field {} : {} = {value};", field.name, declarations.type_name(field.ty));
        }
        for (&(flow, _, source), value) in graph.inflow.iter().filter(|(key, _)| key.1 == node) {
            let source = source.map_or(String::new(), |source| format!("[n{source}]"));
            let value = spelt(graph, *value, declarations.flows[flow].ty());
            text += &format!(" @inflow{}{source} ({value});", declarations.flows[flow].selector());
        }
        text += " }\n";
    }
    let outside = |node: &usize| !graph.members.has(*node) && text.contains(&format!("= n{node};"));
    let constraints: String =
        graph.heap.all().iter().filter(outside).map(|node| format!("    @constraint n{node} != NULL;\n")).collect();
    text + &constraints + &assertions(facts) + "}\n"
}

fn spelt(graph: &FlowGraph, value: Value, ty: Type) -> String {
    match (value, ty) {
        (Value::Number(member), Type::Enum(_)) => graph.heap.declarations.spell(member, ty),
        _ => value.to_string(),
    }
}

pub fn assertions(facts: &[String]) -> String {
    facts.iter().map(|fact| format!("    @assert {fact};\n")).collect()
}

/// Equations that give the flow of each member, before or after an update.
pub fn flow_facts(graph: &FlowGraph, old: bool) -> Vec<String> {
    let of_flow = |flow| {
        let (values, selector) = (graph.flow(flow), graph.heap.declarations.flows[flow].selector());
        let wrapper = if old { "old" } else { "" };
        let value = move |node: usize| spelt(graph, values[node], graph.heap.declarations.flows[flow].ty());
        graph.members.iter().map(move |node| format!("{wrapper}(n{node}->_flow{selector}) == {}", value(node)))
    };
    graph.flows().flat_map(of_flow).collect()
}
