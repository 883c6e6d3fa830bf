//! A run in the user's words: the same steps for a terminal, a script and the panel.

use super::gravity::{Gravity, is_reached};
use crate::diagnostic::Span;
use crate::ide::Document;
use crate::program::{FunctionId, Role, Type};
use crate::run::{Cause, Fault, NOBODY, Node, ThreadId, Unknown, Value};
use crate::search::{Action, Failure, Run, Snapshot, Step};
use std::sync::Arc;

/// Characters of a statement that a step shows.
const LONGEST_TEXT: usize = 200;
pub struct Story {
    pub run: Arc<Run>,
    pub gravity: Gravity,
    /// Whether the program can be in the state that the run starts from.
    pub is_reached: bool,
    /// Of the nodes, by address.
    pub names: Vec<String>,
    /// The heap that it starts from, a line for each global and node.
    pub start: Vec<String>,
    pub lines: Vec<Line>,
    /// What goes wrong in the end.
    pub outcome: String,
}

/// A step that is worth showing.
pub struct Line {
    /// Its position in the run.
    pub step: usize,
    pub thread: ThreadId,
    pub kind: LineKind,
    pub span: Span,
    /// From 1.
    pub number: usize,
    /// The source text: a statement, a condition, or the name of a function.
    pub text: String,
    /// What comes of it, such as `curr = n2`, `true`, `add(1)` or `returns false`. It may be empty.
    pub effect: String,
    /// How it breaks the check of the diagnostic, if the run goes on from there.
    pub breach: Option<String>,
    /// Whether it rests on a choice that a reader would not expect: an unset value, or a `CAS` that fails all the same.
    pub is_odd: bool,
    /// Whether it runs the statement of the diagnostic.
    pub is_blamed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    /// An idle thread calls a function.
    Call,
    Statement,
    /// That call returns.
    Return,
}

impl LineKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Statement => "statement",
            Self::Return => "return",
        }
    }
}

/// Spells the values of one run.
pub struct Speller<'a> {
    pub document: &'a Document,
    pub names: &'a [String],
}

impl Story {
    pub fn new(document: &Document, run: Arc<Run>, blamed: Span) -> Self {
        let names = names(document, &run);
        let speller = Speller { document, names: &names };
        let mut lines: Vec<Line> = Vec::new();
        for (index, step) in run.steps.iter().enumerate() {
            let before = index.checked_sub(1).map(|it| &*run.steps[it].after.heap).or(run.start.as_deref());
            let own = lines.iter().rev().find(|line| line.thread == step.thread);
            let kind = match step.action {
                Action::Start(_) => LineKind::Call,
                Action::Return(_) if step.depth == 0 => LineKind::Return,
                _ => LineKind::Statement,
            };
            let is_idle = match step.action {
                Action::Silent => true,
                Action::Return(_) => step.depth > 0,
                // A condition that only passes on what its `CAS` or its last part has given.
                Action::Test(_) => own.is_some_and(|it| it.span == step.span) && step.reads_temporary,
                _ => false,
            };
            let is_last = index + 1 == run.steps.len();
            let breach = step.breaches.iter().find(|it| it.span.covers(blamed) || blamed.covers(it.span));
            if is_idle && !is_last && breach.is_none() {
                continue;
            }
            let (text, effect) = (speller.text(step.span), speller.effect(step, before));
            // A statement may take two steps, as `G = malloc;` does.
            let is_first_half = |last: &mut Line| {
                (last.thread, last.span) == (step.thread, step.span)
                    && last.kind == kind
                    && last.effect.is_empty()
                    && last.breach.is_none()
                    && last.step + 1 == index
            };
            lines.pop_if(is_first_half);
            lines.push(Line {
                step: index,
                thread: step.thread,
                kind,
                span: step.span,
                number: document.lines.line(step.span.start) + 1,
                effect: if text.trim_end_matches(';').ends_with(&effect) && effect.contains('=') {
                    String::new()
                } else {
                    effect
                },
                text,
                breach: breach.filter(|_| !is_last).map(|&fault| speller.failure(Failure::Breach(fault), step.thread)),
                is_odd: step.is_odd,
                is_blamed: kind == LineKind::Statement && step.runs(blamed),
            });
        }
        let start = run.start.as_deref().map(|heap| speller.heap(heap)).unwrap_or_default();
        let outcome = speller.failure(run.failure, run.steps.last().map_or(1, |step| step.thread));
        let gravity = Gravity::of(run.failure);
        Self { gravity, is_reached: is_reached(&run, &document.program), start, lines, outcome, names, run }
    }

    /// How many lines belong to an `__init__` that has no part in the failure.
    pub fn prelude(&self) -> usize {
        let count = self.lines.iter().take_while(|line| self.run.steps[line.step].call == 0).count();
        let is_plain = |line: &Line| !line.is_blamed && line.breach.is_none() && !line.is_odd;
        let is_left_out = self.run.start.is_none() && count < self.lines.len();
        if is_left_out && self.lines[..count].iter().all(is_plain) { count } else { 0 }
    }

    /// Whether it shows that the code is wrong, or at least does not do what the file says of it.
    pub fn is_real_bug(&self) -> bool {
        self.is_reached && self.gravity > Gravity::Annotation
    }
}

/// A node has the name of a global that leads to it from the start to the end, and else a number.
fn names(document: &Document, run: &Run) -> Vec<String> {
    let heaps = || run.start.iter().chain(run.steps.iter().map(|step| &step.after.heap));
    let (globals, mut count) = (&document.program.declarations.globals, 0);
    let is_name_of = |global: usize, node: usize| {
        let mut targets = heaps().map(|heap| heap.globals[global].target()).skip_while(Option::is_none).peekable();
        let is_set = globals[global].fixed_by.is_some() && targets.peek().is_some();
        is_set && targets.all(|target| target == Some(node))
    };
    let name = |node| match (0..globals.len()).find(|&global| is_name_of(global, node)) {
        Some(global) => globals[global].name.clone(),
        None => {
            count += 1;
            format!("n{count}")
        }
    };
    (0..heaps().last().map_or(0, |heap| heap.nodes.len())).map(name).collect()
}

/// `None` if the global leads to the node that has its name.
fn equation((global, value): (&String, String)) -> Option<String> {
    (*global != value).then(|| format!("{global} = {value}"))
}

impl Speller<'_> {
    pub fn value(&self, value: Value, ty: Type) -> String {
        match value {
            Value::Pointer(Some(node)) => self.node(node).to_owned(),
            Value::Number(number) => self.document.program.declarations.spell(number, ty),
            Value::Thread(thread) if thread != NOBODY => format!("thread {thread}"),
            _ => value.to_string(),
        }
    }

    fn node(&self, node: usize) -> &str {
        self.names.get(node).map_or("a node", String::as_str)
    }

    fn text(&self, span: Span) -> String {
        let text = self.document.one_line(span);
        match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    fn effect(&self, step: &Step, before: Option<&Snapshot>) -> String {
        let functions = &self.document.program.functions;
        let variables = &functions[step.function].variables;
        let mut parts = match &step.action {
            Action::Start(arguments) => vec![self.call(step.function, arguments)],
            Action::Call(callee, arguments) => vec![self.call(*callee, arguments)],
            Action::Return(results) => {
                let types = variables[functions[step.function].result_variables()].iter().map(|it| it.ty);
                let results: Vec<String> = results.iter().zip(types).map(|(&it, ty)| self.value(it, ty)).collect();
                vec![match &results[..] {
                    [] => "returns".to_owned(),
                    [result] => format!("returns {result}"),
                    _ => format!("returns <{}>", results.join(", ")),
                }]
            }
            Action::Test(_) if step.is_spurious => vec!["false, though the values match: a `CAS` may fail".to_owned()],
            Action::Test(holds) => vec![holds.to_string()],
            Action::Statement(assigned) => {
                let values = step.after.variables.iter().rev().filter(|it| it.0 == step.function);
                let value =
                    |id: usize| values.clone().find(|it| it.1 == id).map(|it| self.value(it.2, variables[id].ty));
                let named = assigned.iter().filter(|&&id| variables[id].role != Role::Temporary);
                let mut parts: Vec<String> =
                    named.filter_map(|&id| Some(format!("{} = {}", variables[id].name, value(id)?))).collect();
                parts.dedup();
                parts
            }
            Action::Silent => Vec::new(),
        };
        parts.extend(before.into_iter().flat_map(|before| self.changes(before, &step.after.heap)));
        let unknowns: Vec<String> = step.unknowns.iter().filter_map(|&it| self.unknown(step, it)).collect();
        match (parts.join(", "), unknowns.is_empty()) {
            (text, true) => text,
            (text, false) if text.is_empty() => format!("left open: {}", unknowns.join(", ")),
            (text, false) => format!("{text} (left open: {})", unknowns.join(", ")),
        }
    }

    fn call(&self, function: FunctionId, arguments: &[Value]) -> String {
        let function = &self.document.program.functions[function];
        let arguments = arguments.iter().zip(&function.variables).map(|(&value, it)| self.value(value, it.ty));
        format!("{}({})", function.name, arguments.collect::<Vec<_>>().join(", "))
    }

    /// A value that the program has left open, unless it is the plainest one of a global or a field.
    fn unknown(&self, step: &Step, (unknown, value): (Unknown, Value)) -> Option<String> {
        let program = &self.document.program;
        let (name, ty) = match unknown {
            Unknown::Variable(id) => {
                let variable = program.functions[step.function].variables.get(id)?;
                return Some(format!("{} = {}", variable.name, self.value(value, variable.ty)));
            }
            Unknown::Field(id) => {
                let field = program.declarations.structs[step.after.heap.nodes.last()?.ty].fields.get(id)?;
                (&field.name, field.ty)
            }
            Unknown::Global(id) => (&program.declarations.globals[id].name, program.declarations.globals[id].ty),
            Unknown::Stubbed => return None,
        };
        (value != Value::blank(ty)).then(|| format!("{name} = {}", self.value(value, ty)))
    }

    /// The globals, and the fields of the earlier nodes, that differ.
    fn changes(&self, before: &Snapshot, after: &Snapshot) -> Vec<String> {
        let declarations = &self.document.program.declarations;
        let globals = declarations.globals.iter().zip(before.globals.iter().zip(&after.globals));
        let globals = globals.filter(|(_, (old, new))| old != new);
        let mut changes: Vec<String> =
            globals.map(|(it, (_, &new))| (&it.name, self.value(new, it.ty))).filter_map(equation).collect();
        for (address, (old, new)) in before.nodes.iter().zip(&after.nodes).enumerate() {
            let fields = declarations.structs[old.ty].fields.iter().zip(old.fields.iter().zip(&new.fields));
            for (field, (_, &new)) in fields.filter(|(_, (old, new))| old != new) {
                changes.push(format!("{}->{} = {}", self.node(address), field.name, self.value(new, field.ty)));
            }
        }
        changes
    }

    fn heap(&self, heap: &Snapshot) -> Vec<String> {
        let declarations = &self.document.program.declarations;
        let globals =
            declarations.globals.iter().zip(&heap.globals).map(|(it, &value)| (&it.name, self.value(value, it.ty)));
        let globals: Vec<String> = globals.filter_map(equation).collect();
        let nodes = heap.nodes.iter().enumerate().map(|(address, node)| {
            let fields = declarations.structs[node.ty].fields.iter().zip(&node.fields);
            let fields = fields.map(|(field, &value)| format!("{} = {}", field.name, self.value(value, field.ty)));
            let parts: Vec<String> = fields.chain(self.flows(node)).collect();
            format!("{}{}: {}", self.node(address), if node.shared { "" } else { " (fresh)" }, parts.join(", "))
        });
        (!globals.is_empty()).then(|| globals.join(", ")).into_iter().chain(nodes).collect()
    }

    /// `_flow = …` for each flow, unless the file has no use for flows.
    pub fn flows(&self, node: &Node) -> Vec<String> {
        let declarations = &self.document.program.declarations;
        let is_used = !declarations.generators.is_empty()
            || node.flow.iter().zip(&declarations.flows).any(|(&value, it)| value != Value::blank(it.ty()));
        let flows = declarations.flows.iter().zip(&node.flow).filter(|_| is_used);
        flows.map(|(flow, &value)| format!("_flow{} = {}", flow.selector(), self.value(value, flow.ty()))).collect()
    }

    fn failure(&self, failure: Failure, thread: ThreadId) -> String {
        let (Failure::Crash(fault) | Failure::Breach(fault)) = failure else {
            return "no order of these calls lets a set that starts empty give these results".to_owned();
        };
        let Fault { code, span, conjunct, cause } = fault;
        let quoted = |span: Span| format!("`{}`", self.text(span));
        let (claim, node) = (quoted(conjunct.unwrap_or(span)), |node| format!("`{}`", self.node(node)));
        match cause {
            Cause::Null if matches!(failure, Failure::Crash(_)) => {
                format!("{} is `NULL`, so the code crashes", quoted(span))
            }
            Cause::Null => format!("{claim} needs a node where there is `NULL`"),
            Cause::Index(index) => format!("the index {index} of {} is outside its array", quoted(span)),
            Cause::False => format!("{} {claim} is false", super::wording::check_name(code)),
            Cause::NamedTwice(it) => format!("{claim} names {}, which is named already", node(it)),
            Cause::Unowned(it) => format!("{} is {}, which the function does not own", quoted(span), node(it)),
            Cause::RestUnowned => "the function does not own `Obj(..)`".to_owned(),
            Cause::ChangesFrame(it) => format!("the flow of {} changes, and the function does not own it", node(it)),
            Cause::PublishesUnowned(it) => format!("{} turns shared, and the function does not own it", node(it)),
            Cause::AssignsFixedGlobal => "a global changes that only `__init__` may assign".to_owned(),
            Cause::Unlisted => format!("{claim} does not list this write"),
            Cause::BreaksInvariant(None) => format!("the invariant {claim} is false"),
            Cause::BreaksInvariant(Some(it)) => format!("the invariant {claim} is false of {}", node(it)),
            Cause::BreaksPair(one, other) => {
                format!("the invariant {claim} is false of {} and {}", node(one), node(other))
            }
            Cause::TwoSources(it) => format!("{} gets flow over two edges", node(it)),
            Cause::KeyRestsTwice(it) => format!("a key rests at {} and at another node", node(it)),
            Cause::ChangesLockOf(other) => format!("thread {thread} changes a lock that thread {other} holds"),
            Cause::BreaksRely(other, it) => {
                format!("thread {other} relies on {claim}, which this breaks at {}", node(it))
            }
        }
    }
}
