//! The interpreter: one thread, one step at a time, with ownership and every annotation checked.

use super::claims::{Claims, Owned};
use super::rules;
use crate::diagnostic::Span;
use crate::oracle::eval::{Outcome, Stop, View};
use crate::oracle::heap::{Heap, Nodes};
use crate::oracle::value::{NOBODY, Value};
use crate::program::{Assertion, Block, Claim, Expr, ExprKind, Function, Loop, LoopKind, Program};
use crate::program::{Statement, StatementKind, Type, VariableId};
use fastrand::Rng;

const MOST_NODES: usize = 16;
const MOST_STATEMENTS: usize = 400;

/// What the threads of a run share.
pub struct World<'p> {
    pub program: &'p Program,
    pub heap: Heap<'p>,
    pub rng: Rng,
    /// If present, a false fact in an annotation is noted here, and the run goes on.
    pub false_facts: Option<Vec<Span>>,
    /// The statements so far, each with its thread.
    pub trace: Vec<(u8, Span)>,
    pub writes: usize,
}

pub struct Thread<'p> {
    pub id: u8,
    /// Every node that it ever had to itself.
    pub private: Nodes,
    calls: Vec<Call<'p>>,
    owned: Owned,
    /// The nodes named so far, where the language leaves no doubt about them.
    named: Option<Nodes>,
    atomic_depth: usize,
}

struct Call<'p> {
    function: &'p Function,
    variables: Vec<Value>,
    /// The caller's variables for the results.
    results: &'p [VariableId],
    /// Innermost last. The function ends when there are none.
    tasks: Vec<Task<'p>>,
    /// `None` for an `inline` call.
    entry: Option<Entry<'p>>,
}

struct Entry<'p> {
    heap: Heap<'p>,
    variables: Vec<Value>,
    given: Owned,
    frame: Owned,
    callers_named: Option<Nodes>,
}

enum Task<'p> {
    Run(&'p [Statement]),
    /// Stays while the loop runs, with the loop's frame once it has one.
    Head(&'p Loop, Option<Owned>),
    Test(&'p Loop),
    EndAtomic,
}

impl<'p> Thread<'p> {
    pub fn new(id: u8) -> Self {
        Self { id, private: Nodes::default(), calls: Vec::new(), owned: Owned::default(), named: None, atomic_depth: 0 }
    }

    pub fn is_idle(&self) -> bool {
        self.calls.is_empty()
    }

    /// Starts a function whose precondition holds.
    pub fn start(&mut self, function: &'p Function, variables: Vec<Value>, world: &mut World<'p>) -> Outcome<()> {
        self.owned = Owned { nodes: world.heap.all(), rest: true };
        self.enter(function, variables, &[], world)?;
        self.owned.rest |= function.is_init();
        self.private = self.private | (self.owned.nodes - world.heap.shared());
        Ok(())
    }

    /// Runs a statement, a condition or an `atomic` block. Waiting for a lock is a step that does nothing.
    pub fn step(&mut self, world: &mut World<'p>) -> Outcome<()> {
        let before = world.heap.clone();
        let starting = self.is_starting();
        self.advance(world)?;
        while self.atomic_depth > 0 {
            self.advance(world)?;
        }
        let heap = &world.heap;
        if self.is_starting() || (!starting && heap.nodes == before.nodes && heap.globals == before.globals) {
            return Ok(());
        }
        if let Some(breach) = rules::breaches(heap, self.id, self.private).into_iter().next() {
            return Err(breach.stop);
        }
        if heap.declarations.is_concurrent() && !starting {
            rules::keeps_rely(&before, heap, 3 - self.id)?;
        }
        Ok(())
    }

    fn is_starting(&self) -> bool {
        self.calls.first().is_some_and(|call| call.function.is_init())
    }

    fn call(&mut self) -> &mut Call<'p> {
        self.calls.last_mut().unwrap()
    }

    fn push(&mut self, block: &'p Block) {
        self.call().tasks.push(Task::Run(&block.statements));
    }

    fn advance(&mut self, world: &mut World<'p>) -> Outcome<()> {
        while matches!(self.call().tasks.last(), Some(Task::Run([]))) {
            self.call().tasks.pop();
        }
        if world.trace.len() > MOST_STATEMENTS {
            return Err(Stop::Silent);
        }
        match self.call().tasks.pop() {
            None => return self.leave(world),
            Some(Task::Run(statements)) => {
                self.call().tasks.push(Task::Run(&statements[1..]));
                world.trace.push((self.id, statements[0].span));
                return self.execute(statements, world);
            }
            Some(Task::Head(it, frame)) => {
                world.trace.push((self.id, it.head));
                return self.head(it, frame, world);
            }
            Some(Task::Test(it)) => {
                let again = it.condition.as_ref().map_or(Ok(world.rng.bool()), |it| self.view(world).holds(it))?;
                match it.kind {
                    _ if !again => self.unwind(true),
                    LoopKind::DoWhile => {}
                    LoopKind::While | LoopKind::Any => self.push(&it.body),
                }
            }
            Some(Task::EndAtomic) => self.atomic_depth -= 1,
        }
        Ok(())
    }

    /// Runs the first of `statements`.
    fn execute(&mut self, statements: &'p [Statement], world: &mut World<'p>) -> Outcome<()> {
        let span = statements[0].span;
        match &statements[0].kind {
            StatementKind::Declare(variable) => {
                let call = self.call();
                call.variables[*variable] = world.heap.any(call.function.variables[*variable].ty, &mut world.rng);
            }
            StatementKind::Assign { places, values } => {
                self.assign(span, places, &self.values(values, world)?, world)?
            }
            StatementKind::Malloc { .. } if world.heap.nodes.len() >= MOST_NODES => return Err(Stop::Silent),
            StatementKind::Malloc { variable, ty, .. } => {
                let node = world.heap.allocate(*ty);
                for (id, field) in world.heap.declarations.structs[*ty].fields.iter().enumerate() {
                    if field.ty.is_number() || field.ty == Type::Bool {
                        world.heap.nodes[node].fields[id] = world.heap.any(field.ty, &mut world.rng);
                    }
                }
                self.call().variables[*variable] = Value::Pointer(Some(node));
                let node = Nodes::only(node);
                (self.owned.nodes, self.private) = (self.owned.nodes | node, self.private | node);
                self.named = self.named.map(|named| named | node);
            }
            StatementKind::Cas { result, places, expected, values } => {
                let matches = self.values(places, world)? == self.values(expected, world)?;
                let spurious = world.heap.declarations.is_concurrent() && world.rng.u8(..8) == 0;
                if matches && !spurious {
                    self.assign(span, places, &self.values(values, world)?, world)?;
                }
                self.call().variables[*result] = Value::Truth(matches && !spurious);
            }
            StatementKind::Call { function, arguments, results } => {
                let function = &world.program.functions[*function];
                let mut variables = self.values(arguments, world)?;
                let others = function.variables[variables.len()..].iter();
                variables.extend(others.map(|variable| world.heap.any(variable.ty, &mut world.rng)));
                self.enter(function, variables, results, world)?;
            }
            StatementKind::If { condition, then, otherwise } => {
                self.push(if self.view(world).holds(condition)? { then } else { otherwise });
            }
            StatementKind::Loop(it) => self.call().tasks.push(Task::Head(it, None)),
            StatementKind::Choose(blocks) => self.push(&blocks[world.rng.usize(..blocks.len())]),
            StatementKind::Atomic(block) => {
                self.atomic_depth += 1;
                self.call().tasks.push(Task::EndAtomic);
                self.push(block);
            }
            StatementKind::Break => self.unwind(true),
            StatementKind::Return(values) => {
                let (values, call) = (self.values(values, world)?, self.call());
                call.variables[call.function.result_variables()].copy_from_slice(&values);
                self.unwind(false);
            }
            StatementKind::Assume(fact) => self.view(world).holds(fact)?.then_some(()).ok_or(Stop::Silent)?,
            StatementKind::Assert(assertion) => {
                let variables = self.call().variables.clone();
                let claims = self.establish(assertion, &variables, self.named, true, world)?;
                self.named = self.named.map(|named| named | claims.named());
                self.call().variables = claims.variables;
            }
            StatementKind::Lock(lock) if self.view(world).eval(lock)? != Value::Thread(NOBODY) => {
                if self.atomic_depth > 0 || self.view(world).eval(lock)? == Value::Thread(self.id) {
                    return Err(Stop::Silent);
                }
                self.call().tasks.pop();
                self.call().tasks.push(Task::Run(statements));
            }
            StatementKind::Lock(lock) => {
                self.assign(span, std::slice::from_ref(lock), &[Value::Thread(self.id)], world)?
            }
            StatementKind::Unlock(lock) => {
                self.assign(span, std::slice::from_ref(lock), &[Value::Thread(NOBODY)], world)?
            }
        }
        Ok(())
    }

    fn view<'a>(&'a self, world: &'a World) -> View<'a> {
        let variables = &self.calls.last().unwrap().variables;
        View { thread: self.id, readable: self.owned.all(&world.heap), ..View::of(&world.heap, variables) }
    }

    fn values(&self, expressions: &[Expr], world: &World) -> Outcome<Vec<Value>> {
        let view = self.view(world);
        expressions.iter().map(|expr| view.eval(expr)).collect()
    }

    /// One update. The nodes that are not owned must keep their flow.
    fn assign(&mut self, span: Span, places: &[Expr], values: &[Value], world: &mut World<'p>) -> Outcome<()> {
        let view = self.view(world);
        let nodes = places.iter().map(|place| place.base().map(|base| view.node(base)).transpose());
        let nodes: Vec<Option<usize>> = nodes.collect::<Outcome<_>>()?;
        for ((place, node), &value) in places.iter().zip(&nodes).zip(values) {
            match (&place.kind, *node) {
                (ExprKind::Variable(id), _) => self.call().variables[*id] = value,
                (ExprKind::Global(id), _) => world.heap.globals[*id] = value,
                (ExprKind::Field(_, field), Some(node)) => world.heap.nodes[node].fields[*field] = value,
                _ => unreachable!("a place is a variable, a global or a field"),
            }
        }
        if places.iter().all(|place| matches!(place.kind, ExprKind::Variable(_))) {
            return Ok(());
        }
        world.writes += 1;
        self.publish(span, Nodes::default(), world)?;
        let flows: Vec<_> = world.heap.nodes.iter().map(|node| node.flow.clone()).collect();
        world.heap.settle()?;
        let frame = world.heap.all() - self.owned.all(&world.heap);
        match frame.iter().find(|&node| world.heap.nodes[node].flow != flows[node]) {
            Some(node) => Err(Stop::Fault(span, format!("this changes the flow of n{node}, which is not owned"))),
            None => Ok(()),
        }
    }

    fn publish(&self, span: Span, handed: Nodes, world: &mut World) -> Outcome<()> {
        let roots = if self.is_starting() { Vec::new() } else { world.heap.globals.clone() };
        let foreign = rules::publish(&mut world.heap, handed, &roots) - self.owned.nodes;
        foreign
            .iter()
            .try_for_each(|node| Err(Stop::Fault(span, format!("this publishes n{node}, which is not owned"))))
    }

    /// Checks an assertion. An `@assert` has `_inflow` leave out the nodes `named` so far too.
    fn establish(
        &self,
        assertion: &'p Assertion,
        variables: &[Value],
        named: Option<Nodes>,
        sees_old: bool,
        world: &mut World<'p>,
    ) -> Outcome<Claims<'p>> {
        let entry = self.calls.last().and_then(|call| call.entry.as_ref().map(|it| (call.function.parameters, it)));
        let entry = entry.filter(|_| sees_old);
        let old_variables = entry.map(|(count, entry)| [&entry.variables[..count], &variables[count..]].concat());
        let old = entry.zip(old_variables.as_ref()).map(|((_, entry), variables)| View {
            thread: self.id,
            named: Some(entry.given.nodes),
            ..View::of(&entry.heap, variables)
        });
        let readable = self.owned.all(&world.heap);
        let view = View { thread: self.id, readable, old: old.as_ref(), ..View::of(&world.heap, variables) };
        let mut claims = Claims::of(assertion, view);
        let span = assertion.conjuncts.first().map_or(Span::default(), |conjunct| conjunct.span);
        if claims.rest && !self.owned.rest {
            return Err(Stop::Fault(span, "`Obj(..)` is not owned".to_owned()));
        }
        self.publish(span, claims.objects, world)?;
        let named = named.map(|named| named | claims.named());
        let view = View { thread: self.id, readable, named, old: old.as_ref(), ..View::of(&world.heap, variables) };
        claims.test(assertion, view);
        for (conjunct, stop) in std::mem::take(&mut claims.failures) {
            match (&conjunct.claim, &stop, &mut world.false_facts) {
                (Claim::Fact(_), Stop::Silent, _) if sees_old => {}
                (Claim::Fact(_), _, Some(noted)) => noted.push(conjunct.span),
                _ => return Err(stop),
            }
        }
        Ok(claims)
    }

    fn enter(
        &mut self,
        function: &'p Function,
        mut variables: Vec<Value>,
        results: &'p [VariableId],
        world: &mut World<'p>,
    ) -> Outcome<()> {
        let (contract, body) = function.contract.as_ref().zip(function.body.as_ref()).ok_or(Stop::Silent)?;
        let mut entry = None;
        if !function.inline || self.is_idle() {
            let claims = self.establish(&contract.requires, &variables, Some(Nodes::default()), false, world)?;
            let (given, heap) = (claims.owned(), world.heap.clone());
            variables = claims.variables;
            let frame = std::mem::replace(&mut self.owned, given).without(given, &heap);
            let callers_named = self.named.replace(given.nodes);
            entry = Some(Entry { heap, variables: variables.clone(), given, frame, callers_named });
        }
        self.calls.push(Call { function, variables, results, tasks: vec![Task::Run(&body.statements)], entry });
        Ok(())
    }

    fn leave(&mut self, world: &mut World<'p>) -> Outcome<()> {
        let call = self.calls.last().unwrap();
        let function = call.function;
        if function.is_init() {
            world.heap.nodes.iter_mut().for_each(|node| node.shared = true);
            rules::feed_roots(&mut world.heap)?;
        }
        if let (Some(entry), Some(contract)) = (&call.entry, &function.contract) {
            let variables = [&entry.variables[..function.parameters], &call.variables[function.parameters..]].concat();
            let back = self.establish(&contract.ensures, &variables, Some(Nodes::default()), true, world)?.owned();
            let unchanged = |named: &Nodes| back.nodes == entry.given.nodes && back.nodes.within(*named) && !back.rest;
            self.named = entry.callers_named.filter(|named| unchanged(named) && !entry.given.rest);
            self.owned = entry.frame.with(back);
        }
        let call = self.calls.pop().unwrap();
        for (&result, &value) in call.results.iter().zip(&call.variables[function.result_variables()]) {
            self.call().variables[result] = value;
        }
        Ok(())
    }

    /// Checks the invariant, which is all that the next round owns, and starts that round.
    fn head(&mut self, it: &'p Loop, mut frame: Option<Owned>, world: &mut World<'p>) -> Outcome<()> {
        match &it.invariant {
            Some(invariant) => {
                let variables = self.call().variables.clone();
                let claims = self.establish(invariant, &variables, Some(Nodes::default()), true, world)?;
                let given = claims.owned();
                frame.get_or_insert(std::mem::replace(&mut self.owned, given).without(given, &world.heap));
                self.named = self.named.filter(|&named| named == given.nodes);
                self.call().variables = claims.variables;
            }
            None => self.named = None,
        }
        self.call().tasks.extend([Task::Head(it, frame), Task::Test(it)]);
        self.push(&it.prelude);
        if it.kind == LoopKind::DoWhile {
            self.push(&it.body);
        }
        Ok(())
    }

    /// Leaves the innermost loop, or else the function, and takes back the frames of the loops that it leaves.
    fn unwind(&mut self, one_loop: bool) {
        while let Some(task) = self.call().tasks.pop() {
            match task {
                Task::EndAtomic => self.atomic_depth -= 1,
                Task::Head(_, frame) => {
                    self.owned = self.owned.with(frame.unwrap_or_default());
                    if one_loop {
                        return;
                    }
                }
                Task::Run(_) | Task::Test(_) => {}
            }
        }
    }
}
