//! Random states that meet a precondition and the invariants, and random steps of other threads.

use super::shapes;
use crate::diagnostic::Span;
use crate::oracle::chance::any;
use crate::program::{Assertion, Claim, Function, Program, StatementKind, Subject};
use crate::run::{Heap, Nodes, ThreadId, Value, breaches, keeps_rely};
use crate::search::calls::meets_precondition;
use crate::search::heaps::{Cell, Complaint, Draft, any_variables, cells, has_init, named_nodes};
use fastrand::Rng;

/// Other threads add no node to a heap of this size.
const ROOM: usize = 10;

/// A heap and arguments with which thread 1 may call `function`. The heap has more nodes than the function names.
pub fn initial<'p>(program: &'p Program, function: &'p Function, rng: &mut Rng) -> Option<Draft<'p>> {
    let mut heap = named_nodes(program, function)?;
    let declarations = heap.declarations;
    let rooted = declarations.invariants.iter().any(|it| matches!(it.subject, Subject::Global(_)));
    for _ in (0..rng.usize(1..=3) + usize::from(rooted)).filter(|_| !declarations.structs.is_empty()) {
        heap.allocate(rng.usize(..declarations.structs.len())).ok()?;
    }
    let is_long = reaches_far(function) && rng.u8(..4) > 0;
    for _ in (0..if is_long { rng.usize(1..=5) } else { 0 }).filter(|_| !declarations.structs.is_empty()) {
        heap.allocate(0).ok()?;
    }
    let mut state = Draft { variables: any_variables(&heap, function, rng), heap, closed: has_init(program) };
    for cell in cells(&state.heap) {
        if !matches!(cell, Cell::Status(_) | Cell::Inflow(..)) || rng.u8(..3) == 0 {
            state.change(cell, function, &Complaint::default(), rng);
        }
    }
    if is_long || (state.closed && rng.bool()) {
        shapes::arrange(&mut state.heap, rng);
    }
    state.repaired(function, rng, &mut 0)
}

/// Arguments with which `thread` may call `function` in this very heap, owning only nodes that are `available`.
pub fn arguments(
    heap: &Heap,
    function: &Function,
    thread: ThreadId,
    available: Nodes,
    rng: &mut Rng,
) -> Option<Vec<Value>> {
    let mut guesses = (0..60).map(|_| any_variables(heap, function, rng));
    guesses.find(|variables| meets_precondition(heap, function, variables, thread, available))
}

/// A step that other threads may take beside thread 1: any change of shared nodes that keeps rely and invariant.
/// It may add a node, which is published or stays with its thread.
pub fn interference<'p>(program: &Program, heap: &Heap<'p>, function: &Function, rng: &mut Rng) -> Option<Heap<'p>> {
    let mut state = Draft { heap: heap.clone(), variables: Vec::new(), closed: has_init(program) };
    let structs = &heap.declarations.structs;
    if heap.nodes.len() < ROOM && rng.u8(..12) == 0 {
        let ty = rng.choice(0..structs.len())?;
        let node = state.heap.allocate(ty).ok()?;
        for field in 0..structs[ty].fields.len() {
            let value = any(heap, structs[ty].fields[field].ty, rng);
            if value != Value::Thread(1) && value.target().is_none_or(|target| heap.nodes[target].shared) {
                state.heap.nodes[node].fields[field] = value;
            }
        }
        state.heap.nodes[node].shared = rng.u8(..4) > 0;
    }
    for _ in 0..rng.usize(usize::from(state.heap.nodes.len() == heap.nodes.len())..=2) {
        let cell = rng.choice(cells(heap)).filter(|cell| match *cell {
            Cell::Field(node, _) => heap.nodes[node].shared,
            Cell::Inflow(node, _) => heap.nodes[node].shared && !state.closed,
            Cell::Global(global) => heap.declarations.globals[global].fixed_by.is_none(),
            Cell::Variable(_) | Cell::Status(_) => false,
        })?;
        state.change(cell, function, &Complaint::default(), rng);
    }
    state.settle(&mut 0)?;
    let next = state.heap;
    let private_kept = (heap.all() - heap.shared()).iter().all(|node| next.nodes[node] == heap.nodes[node]);
    let gives_lock = cells(heap).into_iter().any(|cell| {
        let [old, new] = match cell {
            Cell::Global(global) => [heap, &next].map(|heap| heap.globals[global]),
            Cell::Field(node, field) if !heap.declarations.stubbed.contains(&(heap.nodes[node].ty, field)) => {
                [heap, &next].map(|heap| heap.nodes[node].fields[field])
            }
            _ => return false,
        };
        old != new && new == Value::Thread(1)
    });
    let allowed = private_kept && !gives_lock && keeps_rely(heap, &next, 1, Span::default()).is_ok();
    (allowed && breaches(&next, 1, next.all() - heap.all()).is_empty()).then_some(next)
}

/// Whether the function speaks of runs or spreads, which only a larger heap puts to the test.
fn reaches_far(function: &Function) -> bool {
    let has_path = |assertion: &Assertion| assertion.conjuncts.iter().any(|it| matches!(it.claim, Claim::Path(_)));
    let mut found = function.contract.iter().any(|contract| has_path(&contract.requires));
    for body in function.body.iter() {
        body.walk(&mut |statement| {
            found |= match &statement.kind {
                StatementKind::Spread(..) => true,
                StatementKind::Assert(assertion) => has_path(assertion),
                StatementKind::Loop(it) => it.invariant.as_ref().is_some_and(has_path),
                _ => false,
            }
        });
    }
    found
}
