use super::calls::Call;
use super::monitor::Monitor;
use super::replay::replay;
use super::subject::Subject;
use super::turns::{Move, Witness};
use super::{Action, Bounds, Coverage, Failure, Quest, Record, Run, Wants, search};
use crate::diagnostic::Code;
use crate::program::OperationKind::{self, Add, Contains, Remove};
use crate::program::{FunctionId, Program, resolve};
use crate::run::{Cause, Fault, ThreadId, Value};
use fastrand::Rng;
use std::cell::Cell;

/// Takes the first run that fails.
struct First(Option<Run>, Vec<FunctionId>);

impl Quest for First {
    fn wants(&mut self, _: usize) -> Wants {
        if self.0.is_some() { Wants::Nothing } else { Wants::All }
    }

    fn heap_starts(&self) -> Vec<FunctionId> {
        if self.0.is_some() { Vec::new() } else { self.1.clone() }
    }

    fn needs(&self, _: &Run) -> bool {
        self.0.is_none()
    }

    fn take(&mut self, run: Run) {
        self.0 = Some(run);
    }
}

const BOUNDS: Bounds = Bounds { threads: 3, calls: 12, keys: 3, steps: 600_000 };

fn program(source: &str) -> Program {
    let tree = crate::syntax::parse(source);
    let program = resolve(source, &tree, false);
    let error = tree.diagnostics.iter().chain(&program.diagnostics).find(|it| it.is_error());
    assert!(error.is_none(), "{error:?}");
    program
}

fn searched(source: &str, bounds: Bounds) -> (Option<Run>, Coverage) {
    let program = program(source);
    let has_init = program.functions.iter().any(|it| it.is_init());
    let mut first = First(None, (0..program.functions.len()).filter(|_| !has_init).collect());
    let coverage = search(&program, bounds, &mut first, &|_| true);
    assert_eq!(coverage.unconfirmed, 0, "{source}");
    (first.0, coverage)
}

fn failure(source: &str) -> Option<Failure> {
    searched(source, BOUNDS).0.map(|run| run.failure)
}

fn code(source: &str) -> Option<Code> {
    failure(source).and_then(Failure::fault).map(|fault| fault.code)
}

fn calls(run: &Run) -> usize {
    run.steps.iter().filter(|step| matches!(step.action, Action::Start(_))).count()
}

fn flag(add: &str) -> String {
    format!(
        "struct N {{ data_t key; }} def @contains(N* n, data_t k) {{ false }} bool One;
         void __init__() {{ One = false; }}
         bool add(data_t k) {{ assume(k == 1); {add} return !was; }}"
    )
}

#[test]
fn a_race_is_found_and_its_cure_is_cleared() {
    let run = searched(&flag("bool was = One; One = true;"), BOUNDS).0.unwrap();
    assert_eq!((run.failure, run.threads(), calls(&run)), (Failure::History, 2, 3));
    assert!(matches!(run.history[..], [Record::Call { thread: 1, .. }, .., Record::Return { result: true, .. }]));
    assert_eq!(code(&flag("bool was; atomic { was = One; One = true; } @assert was || !One;")), Some(Code::Assertion));
    let (run, coverage) = searched(&flag("bool was; atomic { was = One; One = true; }"), BOUNDS);
    assert!(
        run.is_none() && coverage.widest(true).iter().map(|it| (it.threads, it.calls)).eq([(1, 12), (2, 12), (3, 12)])
    );
}

#[test]
fn the_bounds_are_kept() {
    let racy = flag("bool was = One; One = true;");
    assert!(searched(&racy, Bounds { threads: 1, ..BOUNDS }).0.is_none());
    assert!(searched(&racy, Bounds { calls: 1, ..BOUNDS }).0.is_none());
    assert!(failure(&format!("#sequential\n{racy}")).is_none());
    let crowd = "struct N { } def @rely(N* n) { true } int In; void __init__() { In = 0; }
        void f() { atomic { In = In + 1; } @assert In < 3; atomic { In = In + -1; } }";
    assert!(searched(crowd, Bounds { threads: 2, ..BOUNDS }).0.is_none());
    assert_eq!(searched(crowd, BOUNDS).0.unwrap().threads(), 3);
}

#[test]
fn a_call_meets_its_precondition_and_a_heap_the_invariants() {
    let cells = "struct C { int v; C* next; } def @invariant[shared](C* c) { c->v > 3 }";
    assert_eq!(code(&format!("{cells} void f(C* c) @requires Obj(c) {{ @assert c->v > 3; }}")), None);
    assert_eq!(code(&format!("{cells} void f(C* c) @requires Obj(c) * c->v != 4 {{ @assert c->v > 4; }}")), None);
    assert_eq!(code(&format!("{cells} void f(C* c) @requires Obj(c) {{ @assert c->v > 4; }}")), Some(Code::Assertion));
    assert_eq!(
        code(&format!("{cells} void f(C* c) @requires Obj(c) {{ @assert c->v != 90; }}")),
        Some(Code::Assertion)
    );
    assert_eq!(code("void __init__() { } void f(int n) @requires n > 1 { @assert n != 1; }"), None);
    assert_eq!(code("void __init__() { } void f(int n) { @assert n != 77; }"), Some(Code::Assertion));
}

#[test]
fn a_start_heap_is_shrunk() {
    let source = "struct C { int v; bool b; C* next; }
        void f(C* c, int n) @requires Obj(c) * Obj(..) { if (c->next != NULL && c->next != c) c->next->next->v = n; }";
    let run = searched(source, BOUNDS).0.unwrap();
    assert!(matches!(run.failure, Failure::Crash(Fault { cause: Cause::Null, .. })));
    let nodes = &run.start.unwrap().nodes;
    assert!(nodes.len() == 2 && nodes.iter().all(|node| node.fields[..2] == [Value::Number(0), Value::Truth(false)]));
}

#[test]
fn unknown_values_choices_and_a_weak_cas_are_tried() {
    for body in [
        "N* n = malloc; @assert !n->b;",
        "bool b; @assert !b;",
        "int n = 0; loop { choose { n = n + 1; } { n = n + 2; } } @assert n != 7;",
        "N* n = malloc; n->b = false; bool done = CAS(n->b, false, true); @assert done;",
    ] {
        let source =
            format!("struct N {{ bool b; }} def @rely(N* n) {{ true }} void __init__() {{ }} void f() {{ {body} }}");
        assert_eq!(code(&source), Some(Code::Assertion), "{body}");
    }
}

#[test]
fn arrays_enums_and_remainders_are_run() {
    let table = "struct T { bool used[7]; } T* Table; void __init__() { Table = malloc; for (nat i = 0; i < 7; i++) Table->used[i] = false; }";
    assert_eq!(
        code(&format!("{table} void f(nat i) @requires Obj(..) * i <= 7 {{ Table->used[i] = true; }}")),
        Some(Code::Bounds)
    );
    let clash = "void f(data_t a, data_t b) @requires 0 < a * a < b * b < MAX { @assert a % 70 != b % 70; }";
    assert_eq!(code(&format!("void __init__() {{ }} {clash}")), Some(Code::Assertion));
    let colours = "enum C { White, Black } struct N { C c; } void f() { N* n = malloc; @assert n->c == White; }";
    assert_eq!(code(colours), Some(Code::Assertion));
}

#[test]
fn a_write_counts_though_its_thread_is_blocked_next() {
    let source = "struct N { } def @rely(N* n) { true } bool Set; void __init__() { Set = false; }
        void f() { Set = true; assume(false); } void g() { @assert !Set; }";
    assert_eq!(code(source), Some(Code::Assertion));
}

#[test]
fn a_long_way_to_a_failure_is_found_by_chance_and_then_shrunk() {
    let others: String =
        (0..6).map(|n| format!("void g{n}(int n) {{ Noise = Noise + Noise + n; Count = Count + 1; }}")).collect();
    let source = format!(
        "int Count; int Noise; void __init__() {{ <Count, Noise> = <0, 0>; }} {others} void f() {{ @assert Count < 9; }}"
    );
    assert_eq!(calls(&searched(&source, BOUNDS).0.unwrap()), 11);
}

#[test]
fn code_that_never_ends_takes_no_more_than_the_steps() {
    for body in ["while (true) { }", "while (true) { Count = Count + 1; }", "while (true) { N* n = malloc; }", "f();"] {
        let endless = format!(
            "struct N {{ int v; }} def @rely(N* n) {{ true }} int Count; void __init__() {{ Count = 0; }} void f() {{ {body} }}"
        );
        let (run, coverage) = searched(&endless, Bounds { steps: 200_000, ..BOUNDS });
        assert!(run.is_none() && coverage.steps < 220_000, "{body}: {}", coverage.steps);
        assert_eq!(code(&format!("{endless} void g(int n) {{ @assert n != 2; }}")), Some(Code::Assertion), "{body}");
    }
}

#[test]
fn a_cancelled_search_ends_at_once() {
    let program = program("int N; void __init__() { N = 0; } void f(int n) { N = N + N + N + n; }");
    let pulses = Cell::new(0);
    let coverage =
        search(&program, Bounds::default(), &mut First(None, vec![1]), &|_| pulses.replace(pulses.get() + 1) < 2);
    assert!(pulses.get() == 3 && coverage.steps < 20_000, "{}", coverage.steps);
}

#[test]
fn a_replay_refuses_what_is_no_run() {
    let program = program(
        "struct C { int v; } def @invariant[shared](C* c) { c->v >= 0 }
         void f(C* c, int n) @requires Obj(c) * n < 5 { @assert c->v + n != 3; }",
    );
    let subject = Subject::new(&program, &|_| true).unwrap();
    let mut first = First(None, vec![0]);
    search(&program, BOUNDS, &mut first, &|_| true);
    let failure = first.0.unwrap().failure;
    let is_run = |v, n| {
        let mut heap = subject.empty.clone();
        heap.allocate(0).unwrap();
        (heap.nodes[0].shared, heap.nodes[0].fields[0]) = (true, Value::Number(v));
        let call =
            Call { function: &program.functions[0], arguments: [Value::Pointer(Some(0)), Value::Number(n)][..].into() };
        let moves = vec![Move { thread: 1, call: Some(call), answers: Vec::new(), steps: 1 }];
        replay(&subject, &Witness { start: Some(heap), moves, failure }).is_some()
    };
    assert_eq!([is_run(1, 2), is_run(1, 1), is_run(-1, 4), is_run(0, 5)], [true, false, false, false]);
}

/// A call with its start, and its end and result if it has returned.
type Span = (OperationKind, i64, usize, Option<(usize, bool)>);

/// By the definition: some call that no finished one precedes comes first, and so on.
fn is_linearizable(calls: &[Span], set: u8) -> bool {
    let may_lead = |call: &Span| calls.iter().all(|other| other.3.is_none_or(|(end, _)| end > call.2));
    calls.iter().all(|call| call.3.is_none())
        || calls.iter().enumerate().filter(|(_, call)| may_lead(call)).any(|(index, &(kind, key, _, end))| {
            let was_there = set >> key & 1 == 1;
            let after = [set, set | 1 << key, set & !(1 << key)][kind as usize];
            end.is_none_or(|(_, result)| result == (was_there != (kind == Add)))
                && is_linearizable(&[&calls[..index], &calls[index + 1..]].concat(), after)
        })
}

#[test]
fn the_monitor_agrees_with_the_definition() {
    let mut verdicts = [0, 0];
    for seed in 0..2_000 {
        let (rng, mut monitor) = (&mut Rng::with_seed(seed), Monitor::new());
        let (mut calls, mut pending): (Vec<Span>, [Option<usize>; 4]) = Default::default();
        for time in 0..rng.usize(2..12) {
            let thread: ThreadId = rng.u8(1..=3);
            match pending[usize::from(thread)].take() {
                Some(call) => {
                    let result = rng.bool();
                    (calls[call].3, monitor) = (Some((time, result)), monitor.finish(thread, result));
                }
                None => {
                    let (kind, key) = ([Contains, Add, Remove][rng.usize(..3)], rng.i64(1..=2));
                    (pending[usize::from(thread)], monitor) =
                        (Some(calls.len()), monitor.call(thread, kind, key).unwrap());
                    calls.push((kind, key, time, None));
                }
            }
        }
        assert_eq!(monitor.is_linearizable(), is_linearizable(&calls, 0), "{calls:?}");
        verdicts[usize::from(monitor.is_linearizable())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 400), "{verdicts:?}");
}
