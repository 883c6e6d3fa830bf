//! Random states that meet a precondition and the invariants, found by local search.

use super::shapes;
use crate::diagnostic::Span;
use crate::oracle::chance::any;
use crate::program::{Assertion, Claim, Expr, ExprKind, Function, Program, StatementKind, Subject, Type, VariableId};
use crate::run::{Claims, Heap, Nodes, ThreadId, Value, View, breaches, feed_roots, is_fact, keeps_rely};
use fastrand::Rng;

const REPAIRS: usize = 250;
/// Other threads add no node to a heap of this size.
const ROOM: usize = 10;

#[derive(Clone)]
pub struct State<'p> {
    pub heap: Heap<'p>,
    pub variables: Vec<Value>,
    /// Whether the file has an `__init__`, so that only the roots have inflow.
    closed: bool,
}

/// A part of a state that the search can change.
#[derive(Clone, Copy)]
enum Cell {
    Variable(usize),
    Global(usize),
    Field(usize, usize),
    Inflow(usize, usize),
    /// Whether the node is shared.
    Status(usize),
}

/// A false conjunct: the cells that it read, and the values that it met.
#[derive(Default)]
struct Complaint {
    cells: Vec<Cell>,
    values: Vec<(Type, Value)>,
}

/// A heap and arguments with which thread 1 may call `function`. The heap has more nodes than the function names.
pub fn initial<'p>(program: &'p Program, function: &'p Function, rng: &mut Rng) -> Option<State<'p>> {
    let mut heap = Heap::new(&program.declarations)?;
    for conjunct in &function.contract.as_ref()?.requires.conjuncts {
        if let Claim::Obj(Expr { ty: Type::Pointer(ty), .. }) | Claim::Fresh(Expr { ty: Type::Pointer(ty), .. }) =
            conjunct.claim
        {
            heap.allocate(ty).ok()?;
        }
    }
    let declarations = heap.declarations;
    let rooted = declarations.invariants.iter().any(|it| matches!(it.subject, Subject::Global(_)));
    for _ in (0..rng.usize(1..=3) + usize::from(rooted)).filter(|_| !declarations.structs.is_empty()) {
        heap.allocate(rng.usize(..declarations.structs.len())).ok()?;
    }
    let is_long = reaches_far(function) && rng.u8(..4) > 0;
    for _ in (0..if is_long { rng.usize(1..=5) } else { 0 }).filter(|_| !declarations.structs.is_empty()) {
        heap.allocate(0).ok()?;
    }
    let mut state = State { variables: any_variables(&heap, function, rng), heap, closed: has_init(program) };
    for cell in cells(&state.heap) {
        if !matches!(cell, Cell::Status(_) | Cell::Inflow(..)) || rng.u8(..3) == 0 {
            state.change(cell, function, &Complaint::default(), rng);
        }
    }
    if is_long || (state.closed && rng.bool()) {
        shapes::arrange(&mut state.heap, rng);
    }
    state.feed();
    state.settle()?;
    let mut complaints = state.complaints(function);
    for _ in 0..REPAIRS {
        let Some(complaint) = rng.choice(&complaints) else { return Some(state) };
        let mut next = state.clone();
        let cell = rng.choice(&complaint.cells).copied().filter(|_| rng.u8(..8) > 0);
        next.change(cell.or_else(|| rng.choice(cells(&state.heap)))?, function, complaint, rng);
        next.feed();
        next.settle()?;
        let remaining = next.complaints(function);
        if remaining.len() <= complaints.len() || rng.u8(..12) == 0 {
            (state, complaints) = (next, remaining);
        }
    }
    None
}

/// Arguments with which `thread` may call `function` in this very heap, owning only nodes that are `available`.
pub fn arguments(
    heap: &Heap,
    function: &Function,
    thread: ThreadId,
    available: Nodes,
    rng: &mut Rng,
) -> Option<Vec<Value>> {
    let requires = &function.contract.as_ref()?.requires;
    (0..60).map(|_| any_variables(heap, function, rng)).find(|variables| {
        let view = View { thread, function: Some(function), readable: available, ..View::of(heap, variables) };
        let mut claims = Claims::of(requires, view);
        if claims.failures.is_empty() {
            claims.test(requires, View { named: Some(claims.named()), ..view }, Nodes::default());
        }
        claims.failures.is_empty() && breaches(heap, thread, claims.fresh).is_empty()
    })
}

/// A step that other threads may take beside thread 1: any change of shared nodes that keeps rely and invariant.
/// It may add a node, which is published or stays with its thread.
pub fn interference<'p>(program: &Program, heap: &Heap<'p>, function: &Function, rng: &mut Rng) -> Option<Heap<'p>> {
    let mut state = State { heap: heap.clone(), variables: Vec::new(), closed: has_init(program) };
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
    state.settle()?;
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

fn has_init(program: &Program) -> bool {
    program.functions.iter().any(Function::is_init)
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

fn any_variables(heap: &Heap, function: &Function, rng: &mut Rng) -> Vec<Value> {
    function.variables.iter().map(|variable| any(heap, variable.ty, rng)).collect()
}

fn cells(heap: &Heap) -> Vec<Cell> {
    let mut cells: Vec<Cell> = (0..heap.globals.len()).map(Cell::Global).collect();
    for (address, node) in heap.nodes.iter().enumerate() {
        cells.extend((0..node.fields.len()).map(|field| Cell::Field(address, field)));
        cells.push(Cell::Status(address));
        cells.extend((0..node.inflow.len()).map(|flow| Cell::Inflow(address, flow)));
    }
    cells
}

impl<'p> State<'p> {
    /// Gives the cell a random value, or one that the complaint suggests.
    fn change(&mut self, cell: Cell, function: &Function, complaint: &Complaint, rng: &mut Rng) {
        let declarations = self.heap.declarations;
        let mut value = |ty: Type| {
            let met: Vec<Value> = complaint.values.iter().filter(|it| it.0.fits(ty)).map(|it| it.1).collect();
            rng.choice(met).filter(|_| rng.u8(..3) > 0).unwrap_or_else(|| any(&self.heap, ty, rng))
        };
        match cell {
            Cell::Variable(id) => self.variables[id] = value(function.variables[id].ty),
            Cell::Global(id) => self.heap.globals[id] = value(declarations.globals[id].ty),
            Cell::Field(node, field) => {
                let value = value(declarations.structs[self.heap.nodes[node].ty].fields[field].ty);
                self.heap.nodes[node].fields[field] = value;
            }
            Cell::Inflow(node, flow) => {
                let value = value(declarations.flows[flow].ty());
                self.heap.nodes[node].inflow[flow] =
                    if rng.u8(..3) == 0 { self.heap.monoids[flow].zero() } else { value };
                self.heap.nodes[node].shared = true;
            }
            Cell::Status(node) => {
                let shared = !self.heap.nodes[node].shared;
                self.heap.nodes[node].shared = shared;
                let holders = self.heap.nodes.iter_mut().filter(|node| node.shared).flat_map(|node| &mut node.fields);
                let pointers = holders.chain(&mut self.heap.globals).filter(|it| !shared && it.target() == Some(node));
                pointers.for_each(|pointer| *pointer = Value::Pointer(None));
            }
        }
    }

    /// In a closed state, gives the roots their inflow and takes all other inflow away.
    fn feed(&mut self) {
        let heap = &mut self.heap;
        if self.closed {
            for node in &mut heap.nodes {
                node.inflow = heap.monoids.iter().map(|monoid| monoid.zero()).collect();
            }
            // Where a root's inflow has no value, the invariant has none, and complains.
            feed_roots(heap).ok();
        }
    }

    /// What a shared node or a global points to is shared, and only shared nodes have inflow.
    fn settle(&mut self) -> Option<()> {
        let heap = &mut self.heap;
        heap.publish(Nodes::default());
        for node in heap.nodes.iter_mut().filter(|node| !node.shared) {
            node.inflow = heap.monoids.iter().map(|monoid| monoid.zero()).collect();
        }
        heap.settle().ok()
    }

    fn complaints(&self, function: &'p Function) -> Vec<Complaint> {
        let requires = &function.contract.as_ref().unwrap().requires;
        let view = View { function: Some(function), ..View::of(&self.heap, &self.variables) };
        let mut claims = Claims::of(requires, view);
        let named = Some(claims.named());
        claims.test(requires, View { named, ..view }, Nodes::default());
        let view = View { named, variables: &claims.variables, ..view };
        let mut complaints = Vec::new();
        for (conjunct, _) in &claims.failures {
            let mut complaint = Complaint::default();
            conjunct.guard.iter().chain(conjunct.claim.value()).for_each(|expr| complaint.read(expr, view));
            match &conjunct.claim {
                Claim::Forall(variable, body) => {
                    let node = view.exception(*variable, body).ok().flatten();
                    node.into_iter().for_each(|node| complaint.read_at(*variable, node, body, view));
                }
                Claim::Path(path) => {
                    [&path.from, &path.to].into_iter().for_each(|end| complaint.read(end, view));
                    for node in view.walk(path).unwrap_or_default().0.iter() {
                        complaint.cells.push(Cell::Field(node, path.field));
                        complaint.read_at(path.variable, node, &path.condition, view);
                    }
                }
                _ => {}
            }
            if let Claim::Obj(pointer) | Claim::Fresh(pointer) = &conjunct.claim {
                complaint.cells.extend(view.node(pointer).map(Cell::Status));
            }
            // Ownership comes first, for the facts are about what it names.
            let weight = if is_fact(&conjunct.claim) { 1 } else { 2 };
            complaints.extend((1..weight).map(|_| Complaint { cells: complaint.cells.clone(), values: Vec::new() }));
            complaints.push(complaint);
        }
        for breach in breaches(&self.heap, 1, claims.fresh) {
            let mut complaint = Complaint::default();
            match (breach.conjunct, breach.node) {
                (Some(conjunct), node) => {
                    complaint.read(conjunct, View::of(&self.heap, &[node, breach.partner].map(Value::Pointer)))
                }
                (None, node) => node.into_iter().for_each(|node| complaint.feeders(&self.heap, node, 0)),
            }
            complaint.cells.retain(|cell| !matches!(cell, Cell::Variable(_)));
            complaints.push(complaint);
        }
        complaints
    }
}

impl Complaint {
    fn read(&mut self, expr: &Expr, view: View) {
        expr.walk(&mut |part| {
            self.values.extend(view.eval(part).map(|value| (part.ty, value)));
            match (&part.kind, part.base().map(|base| view.node(base))) {
                (ExprKind::Variable(id), _) => self.cells.push(Cell::Variable(*id)),
                (ExprKind::Global(id), _) => self.cells.push(Cell::Global(*id)),
                (ExprKind::Field(_, field), Some(Ok(node))) => self.cells.extend([Cell::Field(node, *field); 3]),
                (ExprKind::Flow(_, flow) | ExprKind::Inflow(_, flow), Some(Ok(node))) => {
                    self.feeders(view.heap, node, *flow);
                }
                (ExprKind::Shared(pointer), _) => self.cells.extend(view.node(pointer).map(Cell::Status)),
                _ => {}
            }
        });
    }

    /// Reads the body of a `forall` or a `Path` at one node.
    fn read_at(&mut self, variable: VariableId, node: usize, body: &Expr, view: View) {
        let mut variables = view.variables.to_vec();
        variables[variable] = Value::Pointer(Some(node));
        self.read(body, View { variables: &variables, ..view });
        self.cells.retain(|cell| !matches!(cell, Cell::Variable(id) if *id == variable));
    }

    /// The cells on which a node's flow depends most directly.
    fn feeders(&mut self, heap: &Heap, node: usize, flow: usize) {
        self.cells.extend([Cell::Inflow(node, flow); 3]);
        for from in heap.all().iter() {
            for (_, generator) in heap.edges(from, flow).filter(|&(to, _)| to == node) {
                self.cells.extend([Cell::Field(from, generator.field), Cell::Inflow(from, flow)]);
            }
        }
    }
}
