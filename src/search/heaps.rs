//! Small heaps that meet a precondition and the invariants. A draft is changed, one cell at a time, where a false
//! conjunct has read it, until nothing is false. The choices come from a seed, so they are the same each time.

use super::values::any;
use crate::program::{Claim, Expr, ExprKind, Function, Program, Subject, Type, VariableId};
use crate::run::{Claims, Heap, MAX, Nodes, Value, View, breaches, feed_roots, is_fact};
use fastrand::Rng;

const REPAIRS: usize = 250;
/// The most nodes that a heap has besides those that the precondition names, and the root.
const MOST_SPARE: u64 = 4;

/// A heap, and the variables of a function that is about to be called in it.
#[derive(Clone)]
pub struct Draft<'p> {
    pub heap: Heap<'p>,
    pub variables: Vec<Value>,
    /// Whether the file has an `__init__`, so that only the roots have inflow.
    pub closed: bool,
}

/// A part of a state that the search can change.
#[derive(Clone, Copy)]
pub enum Cell {
    Variable(usize),
    Global(usize),
    Field(usize, usize),
    Inflow(usize, usize),
    /// Whether the node is shared.
    Status(usize),
}

/// A false conjunct: the cells that it read, and the values that it met.
#[derive(Default)]
pub struct Complaint {
    cells: Vec<Cell>,
    values: Vec<(Type, Value)>,
}

/// The heap of this number for `function`, with arguments for thread 1, if the repairs succeed. Later ones are larger
/// and less plain, and some hold the program's `literals`. `work` grows by the effort, in steps.
pub fn small<'p>(
    program: &'p Program,
    function: &'p Function,
    (number, literals): (u64, &[i64]),
    work: &mut usize,
) -> Option<Draft<'p>> {
    let (mut heap, rng) = (named_nodes(program, function)?, &mut Rng::with_seed(number));
    let declarations = heap.declarations;
    for (id, global) in declarations.globals.iter().enumerate() {
        let is_root = declarations.invariants.iter().any(|it| it.subject == Subject::Global(id));
        if let (Type::Pointer(ty), true) = (global.ty, is_root && (number == 0 || rng.u8(..4) > 0)) {
            heap.globals[id] = Value::Pointer(Some(heap.allocate(ty).ok()?));
        }
    }
    for _ in 0..rng.u64(..=MOST_SPARE.min(number.div_ceil(4))) {
        let Some(ty) = rng.choice(0..declarations.structs.len()) else { break };
        heap.allocate(ty).ok()?;
    }
    heap.nodes.iter_mut().for_each(|node| node.shared = true);
    let mut draft = Draft { variables: any_variables(&heap, function, rng), heap, closed: has_init(program) };
    let disorder = rng.u64(..=number.min(8));
    let typed = |&number: &i64| (if number < 0 { Type::Int } else { Type::Nat }, Value::Number(number));
    let hints =
        Complaint { cells: Vec::new(), values: literals.iter().filter(|_| number % 2 == 1).map(typed).collect() };
    for cell in cells(&draft.heap) {
        let is_plain = match cell {
            Cell::Global(id) => draft.heap.globals[id].target().is_some(),
            Cell::Status(_) => true,
            _ => false,
        };
        if !is_plain && rng.u64(..8) < disorder {
            draft.change(cell, function, &hints, rng);
        }
    }
    draft.repaired(function, rng, work)
}

/// A heap with one blank node for each that the precondition names.
pub fn named_nodes<'p>(program: &'p Program, function: &Function) -> Option<Heap<'p>> {
    let mut heap = Heap::new(&program.declarations)?;
    for conjunct in &function.contract.as_ref()?.requires.conjuncts {
        if let Claim::Obj(Expr { ty: Type::Pointer(ty), .. }) | Claim::Fresh(Expr { ty: Type::Pointer(ty), .. }) =
            conjunct.claim
        {
            heap.allocate(ty).ok()?;
        }
    }
    Some(heap)
}

pub fn has_init(program: &Program) -> bool {
    program.functions.iter().any(Function::is_init)
}

pub fn any_variables(heap: &Heap, function: &Function, rng: &mut Rng) -> Vec<Value> {
    function.variables.iter().map(|variable| any(heap, variable.ty, rng)).collect()
}

pub fn cells(heap: &Heap) -> Vec<Cell> {
    let mut cells: Vec<Cell> = (0..heap.globals.len()).map(Cell::Global).collect();
    for (address, node) in heap.nodes.iter().enumerate() {
        cells.extend((0..node.fields.len()).map(|field| Cell::Field(address, field)));
        cells.push(Cell::Status(address));
        cells.extend((0..node.inflow.len()).map(|flow| Cell::Inflow(address, flow)));
    }
    cells
}

impl<'p> Draft<'p> {
    /// The draft once it meets the precondition and the invariants.
    pub fn repaired(mut self, function: &'p Function, rng: &mut Rng, work: &mut usize) -> Option<Self> {
        self.complete(work)?;
        let mut complaints = self.complaints(function);
        for _ in 0..REPAIRS {
            let Some(complaint) = rng.choice(&complaints) else { return Some(self) };
            let mut next = self.clone();
            let cell = rng.choice(&complaint.cells).copied().filter(|_| rng.u8(..8) > 0);
            next.change(cell.or_else(|| rng.choice(cells(&self.heap)))?, function, complaint, rng);
            next.complete(work)?;
            let remaining = next.complaints(function);
            if remaining.len() <= complaints.len() || rng.u8(..12) == 0 {
                (self, complaints) = (next, remaining);
            }
        }
        None
    }

    /// Works out what follows from the cells: the roots' inflow, which nodes are shared, and the flows.
    pub fn complete(&mut self, work: &mut usize) -> Option<()> {
        self.feed();
        let mut applications = 0;
        let settled = self.settle(&mut applications);
        *work += 10 + 5 * self.heap.nodes.len() + applications / 2;
        settled
    }

    /// Gives the cell a random value, or one that the complaint suggests.
    pub fn change(&mut self, cell: Cell, function: &Function, complaint: &Complaint, rng: &mut Rng) {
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
    pub fn settle(&mut self, work: &mut usize) -> Option<()> {
        let heap = &mut self.heap;
        heap.publish(Nodes::default());
        for node in heap.nodes.iter_mut().filter(|node| !node.shared) {
            node.inflow = heap.monoids.iter().map(|monoid| monoid.zero()).collect();
        }
        heap.settle_counting(work).ok()
    }

    fn complaints(&self, function: &'p Function) -> Vec<Complaint> {
        let Some(requires) = function.contract.as_ref().map(|it| &it.requires) else { return Vec::new() };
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
            // A strict comparison wants a neighbour of its bound.
            if let Some(bound) = part.as_number().filter(|it| (2..MAX).contains(it) && part.ty.is_number()) {
                self.values.extend([bound - 1, bound + 1].map(|number| (part.ty, Value::Number(number))));
            }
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
