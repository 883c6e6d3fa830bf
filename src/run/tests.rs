use super::{Cause, Choice, Driver, Fault, Heap, Machine, Progress, Rigour, Stop, Unknown, Value};
use crate::diagnostic::Code;
use crate::program::{Program, Type, resolve};
use std::collections::{BTreeSet, HashSet};

/// Gives a fixed series of answers, and then first answers. It notes how many each choice had.
#[derive(Default)]
struct Script {
    answers: Vec<usize>,
    counts: Vec<usize>,
}

impl Driver for Script {
    fn pick(&mut self, _: Choice, count: usize) -> usize {
        self.counts.push(count);
        self.answers.resize(self.answers.len().max(self.counts.len()), 0);
        self.answers[self.counts.len() - 1]
    }

    fn value(&mut self, ty: Type, _: Unknown, _: &Heap) -> Value {
        if ty.is_number() { Value::Number(self.pick(Choice::Branch, 2) as i64) } else { Value::blank(ty) }
    }
}

/// What every series of answers makes of a clone of `machine`.
fn successors<'p>(
    machine: &Machine<'p>,
    act: impl Fn(&mut Machine<'p>, &mut Script) -> Result<(), Stop>,
) -> Vec<Result<Machine<'p>, Stop>> {
    let (mut all, mut answers) = (Vec::new(), Vec::new());
    loop {
        let (mut next, mut script) = (machine.clone(), Script { answers, counts: Vec::new() });
        all.push(act(&mut next, &mut script).map(|()| next));
        let Some(last) = script.answers.iter().zip(&script.counts).rposition(|(answer, count)| answer + 1 < *count)
        else {
            return all;
        };
        answers = script.answers[..=last].to_vec();
        answers[last] += 1;
    }
}

/// The states in which all runs end, and their stops, if each thread calls the function of its name.
fn explore<'p>(program: &'p Program, from: Vec<Machine<'p>>, names: &[&str]) -> (Vec<Machine<'p>>, Vec<Stop>) {
    let threads = || (1..).zip(names);
    let start = |machine: &mut Machine<'p>, script: &mut Script| {
        threads().try_for_each(|(thread, name)| {
            machine.start(thread, program.functions.iter().find(|it| it.name == *name).unwrap(), &[], script)
        })
    };
    let mut pending: Vec<_> = from.iter().flat_map(|machine| successors(machine, start)).collect();
    let (mut seen, mut ends, mut stops) = (HashSet::new(), Vec::new(), Vec::new());
    while let Some(next) = pending.pop() {
        match next {
            Err(stop) => stops.push(stop),
            Ok(machine) if !seen.insert(machine.clone()) => {}
            Ok(machine) if threads().all(|(thread, _)| machine.is_idle(thread)) => ends.push(machine),
            Ok(machine) => threads().filter(|it| !machine.is_idle(it.0)).for_each(|(thread, _)| {
                pending.extend(successors(&machine, |machine, script| machine.step(thread, script).map(drop)))
            }),
        }
        assert!(seen.len() < 20_000, "equal states are not recognised");
    }
    (ends, stops)
}

fn program(source: &str) -> Program {
    let tree = crate::syntax::parse(source);
    let program = resolve(source, &tree, false);
    let error = tree.diagnostics.iter().chain(&program.diagnostics).find(|it| it.is_error());
    assert!(error.is_none(), "{error:?}\n{source}");
    program
}

fn empty(program: &Program) -> Machine<'_> {
    Machine::new(program, Heap::new(&program.declarations).unwrap(), 3, Rigour::Strict)
}

/// The first fault of any run of the last function: its code, its text and its cause.
fn fault(source: &str) -> Option<(Code, &str, Cause)> {
    let program = program(source);
    let (ends, stops) = explore(&program, vec![empty(&program)], &[&program.functions.last().unwrap().name]);
    let fault = stops.into_iter().find_map(|stop| if let Stop::Fault(fault) = stop { Some(fault) } else { None });
    assert!(fault.is_some() || !ends.is_empty(), "no run of this ends:\n{source}");
    fault.map(|Fault { code, span, cause, .. }| (code, span.text(source), cause))
}

#[test]
fn a_search_sees_every_interleaving_and_ends_on_endless_loops() {
    let program = program(
        "struct N { int v; } int n; thread_t L; def @rely(N* x) { true }
         void __init__() { n = 0; }
         void racy() { int seen = n; n = seen + 1; }
         void locked() { __lock__(L); int seen = n; n = seen + 1; __unlock__(L); }
         void retrying() { int seen; do { seen = n; } while (!CAS(n, seen, seen + 1)); }",
    );
    let (ready, _) = explore(&program, vec![empty(&program)], &["__init__"]);
    for (names, sums) in [(&["racy"; 3][..], &[1, 2, 3][..]), (&["locked"; 3], &[3]), (&["retrying"; 2], &[2])] {
        let (ends, stops) = explore(&program, ready.clone(), names);
        let found: BTreeSet<i64> = ends.iter().map(|end| end.heap().globals[0].number().unwrap()).collect();
        assert_eq!((Vec::from_iter(found).as_slice(), stops.as_slice()), (sums, &[][..]), "{names:?}");
    }
}

#[test]
fn waiting_for_a_lock_changes_nothing() {
    let program = program("thread_t L; void take() { __lock__(L); }");
    let (mut machine, script) = (empty(&program), &mut Script::default());
    (1..=2).for_each(|thread| machine.start(thread, &program.functions[0], &[], script).unwrap());
    assert_eq!(machine.step(1, script), Ok(Progress::Moved));
    let before = machine.clone();
    assert_eq!(machine.step(2, script), Ok(Progress::Waiting));
    assert!(machine == before);
    assert_eq!(machine.step(1, script), Ok(Progress::Idle));
    assert_eq!([1, 0, 9].map(|thread| machine.step(thread, script)), [Err(Stop::Undefined); 3]);
}

#[test]
fn what_the_interpreter_cannot_hold_is_no_fault() {
    for (body, expected) in [
        ("atomic { while (true) { } }", Stop::Limit),
        ("while (true) { N* p = malloc; }", Stop::Limit),
        ("int n = 1; while (true) { n = n + n; @assert n > 0; }", Stop::Undefined),
        ("N* p = malloc; p->next = p;", Stop::Limit),
        ("assume(false);", Stop::Blocked),
    ] {
        let program = program(&format!(
            "struct N {{ N* next; }} def @flow {{ count }} def @edge[next](N* n, flow_t m) {{ min(m + 1, 5000) }}
             void f() {{ {body} }}"
        ));
        assert_eq!(explore(&program, vec![empty(&program)], &["f"]).1, [expected], "{body}");
    }
}

#[test]
fn an_expansion_keeps_its_contract() {
    let header = "struct N { nat v; N* next; } def @invariant[shared](N* x) { x->v == 0 }
                  inline N* make(nat v) @ensures Obj(result) { N* p = malloc; p->v = v; return p; }
                  inline void raise(N* x, nat by) @requires x |-> (_, was, _) @ensures Obj(x) * x->v == was + by { }
                  inline void clear(N* x) @ensures Fresh(x) * x->v == old(x->v) { x->v = 0; x = NULL; }";
    let broken = Cause::BreaksInvariant(Some(0));
    for (function, expected) in [
        ("void f() { N* p = make(0); @assert Obj(p); raise(p, 0); }", None),
        ("void f() { N* p = make(0); @assert Fresh(p); }", Some((Code::Assertion, "Fresh(p)", Cause::False))),
        ("void f() { make(1); }", Some((Code::NodeInvariant, "make", broken))),
        ("void f() { raise(make(0), 1); }", Some((Code::Postcondition, "x->v == was + by", Cause::False))),
        ("void f() { N* p = malloc; raise(p, 0); }", Some((Code::Precondition, "raise(p, 0);", Cause::False))),
        ("void f() { N* p = malloc; p->v = 0; clear(p); }", None),
        ("void f() { N* p = malloc; clear(p); }", Some((Code::Postcondition, "x->v == old(x->v)", Cause::False))),
        ("void __init__() { N* p = make(0); @assert Fresh(p); p->v = 1; p->v = 0; }", None),
        ("void __init__() { N* p = make(1); p->v = 0; }", Some((Code::NodeInvariant, "make", broken))),
    ] {
        assert_eq!(fault(&format!("{header} {function}")), expected, "{function}");
    }
}

#[test]
fn a_name_that_is_bound_under_a_false_guard_is_the_field_all_the_same() {
    let header = "struct N { int v; } void five(N* x, bool c) @requires (c ==> x |-> (_, k)) * k == 5 { }";
    let run =
        |value| fault(&format!("{header} void f() {{ N* p = malloc; p->v = {value}; five(p, false); }}")).is_some();
    assert_eq!([5, 4].map(run), [false, true]);
}

#[test]
fn the_rules_about_many_nodes_have_their_meaning() {
    let header = "struct N { nat v; N* next; N* prev; } N* G;
                  def @invariant[pairwise](N* x, N* y) { x->next == y ==> y->prev == x }
                  inline void set(N* x) { x->v = 1; }
                  void f() @requires Obj(..)";
    let start = "{ N* p = malloc, q = malloc; <p->v, q->v> = <0, 1>; G = p;";
    let link = "@update { p->next = q; q->prev = p; }";
    let (all, path) = ("forall(N* n: n->v == 0)", "Path[next](p, NULL, N* n: n->v == 0)");
    for (clause, body, expected) in [
        ("", link.to_owned(), None),
        ("", "p->next = q; q->prev = p;".into(), Some((Code::NodeInvariant, "p->next = q;", Cause::BreaksPair(0, 1)))),
        ("", "@update { p->next = q; p->next = NULL; } @assert Fresh(q);".into(), None),
        ("", format!("@assert {all} * {path};"), None),
        ("", format!("{link} @assert {all};"), Some((Code::Assertion, all, Cause::False))),
        ("", format!("{link} @assert {path};"), Some((Code::Assertion, path, Cause::False))),
        ("", format!("{link} @assert Path[next](p, q, N* n: n->v == 0) * forall(N* n: old(n->v) == 7);"), None),
        ("", "@stub N::v; @assert q->v == 1;".into(), None),
        ("", "@stub N::v; @assert p->v == 0;".into(), Some((Code::Assertion, "p->v == 0", Cause::False))),
        ("@writes malloc, v, G", "set(p);".into(), None),
        ("@writes malloc, v, G", link.to_owned(), Some((Code::Writes, "p->next = q;", Cause::Unlisted))),
    ] {
        assert_eq!(fault(&format!("{header} {clause} {start} {body} }}")), expected, "{body}");
    }
}

#[test]
fn init_answers_for_the_nodes_that_it_drops() {
    let header = "struct N { nat v; N* next; } N* Root; nat g;
                  def @flow { count } def @edge[next](N* n, flow_t m) { m + 1 }
                  def @invariant[shared](N* x) { Root->_flow == 1 && x->v == 0 }
                  def @invariant[local](N* x) { x->next == NULL || g == 0 }
                  void __init__() { g = 0; Root = malloc; Root->v = 0; bool go = true;";
    let broken = |text, node| Some((Code::NodeInvariant, text, Cause::BreaksInvariant(Some(node))));
    for (round, after, expected) in [
        ("p->v = 0;", "", None),
        ("", "", broken("__init__", 1)),
        ("p->v = 0; p->next = Root;", "", broken("__init__", 0)),
        ("p->v = 0; p->next = p;", "g = 1; g = 0;", broken("g = 1;", 1)),
    ] {
        let source =
            format!("{header} while (go) @invariant Fresh(Root) {{ N* p = malloc; {round} go = false; }} {after} }}");
        assert_eq!(fault(&source), expected, "{round} {after}");
    }
}

#[test]
fn the_interpreter_imports_nothing_of_the_prover() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/run");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut layers = BTreeSet::new();
    for path in paths.filter(|path| !path.ends_with("tests.rs")) {
        let text = std::fs::read_to_string(path).unwrap();
        layers.extend(text.split("crate::").skip(1).map(|rest| rest.split("::").next().unwrap().to_owned()));
    }
    assert_eq!(Vec::from_iter(layers), ["diagnostic", "program"]);
}

#[test]
fn once_reads_the_heaps_since_the_call_and_contents_the_present_one() {
    let fails = |claim: &str| {
        let program = program(&format!(
            "#sequential struct N {{ bool on; }} N* H; def @contains(N* n, data_t k) {{ n->on && k == 1 }}
             def @invariant[shared](N* n) {{ H != NULL && [MIN, MAX] in H->_flow }}
             void __init__() {{ H = malloc; H->on = false; }}
             void f() {{ H->on = true; H->on = false; g(); @assert once(H->on) * once(1 in Contents) * !(1 in Contents); }}
             void g() {{ @assert {claim}; }}"
        ));
        let started = explore(&program, vec![empty(&program)], &["__init__"]).0;
        !explore(&program, started, &["f"]).1.is_empty()
    };
    assert_eq!(
        ["once(!H->on)", "once(H->on)", "once(1 in Contents)", "1 in Contents"].map(fails),
        [false, true, true, true]
    );
}

#[test]
fn a_count_that_has_no_room_is_not_taken_for_infinity() {
    use super::{MAX, Multiset};
    let large = Multiset::of([(1, 40_000)]).unwrap();
    assert_eq!((large.plus(large), Multiset::of([(1, 65_535)])), (None, None));
    assert_eq!(Multiset::of([(1, MAX)]).and_then(|it| it.plus(large)?.without(large)).unwrap().count(1), MAX);
}
