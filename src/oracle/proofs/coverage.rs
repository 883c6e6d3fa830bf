//! Counts which constructs stand in which places. Statements and claims are matched in full, so a new one
//! does not compile until it is counted. Once it is in a table, the test fails until it is generated.

use super::runs::Run;
use crate::diagnostic::Span;
use crate::program::{Assertion, Block, Claim, Expr, ExprKind, Function, LoopKind, Program, Role, StatementKind};
use crate::run::{Heap, Value};
use std::collections::{BTreeSet, HashSet};

const SETTINGS: [&str; 3] = ["__init__", "sequential code", "a thread"];
const BLOCKS: [&str; 4] = ["if", "choose", "atomic", "@update"];
/// These count in each setting on their own.
const NESTS: [&str; 2] = ["a loop", "an expansion"];
const STATEMENTS: &str = "declaration, local write, field write, global write, tuple write, malloc, CAS, tuple CAS, \
    call, expansion, expansion with contract, if, choose, atomic, while, do, for, loop, break, continue, return, assume, assert, \
    lock, unlock, @update, @spread, @stub";
/// Variants, which count in each setting but not in each nest.
const VARIANTS: &str = "written invariant, guessed invariant, loop test with effect, two results, shared invariant, \
    root inflow, local invariant that names a global, generator that makes flow from none, @writes, \
    pairwise invariant, rely that reads a global";
const ASSERTIONS: [&str; 6] =
    ["@requires", "@ensures", "expanded @requires", "expanded @ensures", "@invariant", "@assert"];
const CLAIMS: &str =
    "Obj(..), Obj, Fresh, conditional ownership, bound name, Shared, _flow, _inflow, old, old of local, forall, Path";

type Pair = (&'static str, String);

/// The pairs of a construct and a place that have been seen.
#[derive(Default)]
pub struct Coverage(BTreeSet<Pair>);

impl Coverage {
    pub fn written(program: &Program) -> Self {
        let mut seen = BTreeSet::new();
        for function in program.functions.iter().filter(|function| !function.inline) {
            Walk { program, reached: None, setting: setting(program, function), seen: &mut seen }.root(function);
        }
        Self(seen)
    }

    /// Counts only what some run reaches, since all that no run reaches is proved.
    pub fn run(program: &Program, functions: &[&Function]) -> Self {
        let mut seen = BTreeSet::new();
        for function in functions.iter().filter(|function| !function.inline) {
            let mut reached = HashSet::new();
            for seed in 0..8 {
                let mut run = Run::new(program, &[], seed);
                run.from(function);
                reached.extend(run.chance.trace.iter().map(|&(_, span)| span));
            }
            let setting = setting(program, function);
            if !reached.is_empty() {
                Walk { program, reached: Some(reached), setting, seen: &mut seen }.root(function);
            }
        }
        Self(seen)
    }

    pub fn add(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn has(&self, pair: &Pair) -> bool {
        self.0.contains(pair)
    }

    pub fn missing_legal(&self) -> Vec<Pair> {
        legal().filter(|pair| !self.has(pair)).collect()
    }

    pub fn missing_provable(&self) -> Vec<Pair> {
        self.missing_legal().into_iter().filter(is_provable).collect()
    }
}

fn legal() -> impl Iterator<Item = Pair> {
    let nested = SETTINGS.iter().flat_map(|setting| NESTS.map(|nest| format!("{nest} in {setting}")));
    let code = SETTINGS.into_iter().chain(BLOCKS).map(str::to_owned).chain(nested).collect();
    let assertions = ASSERTIONS.iter().flat_map(|it| [(*it).to_owned(), format!("{it} in __init__")]).collect();
    let tables: [(&str, Vec<String>); 3] =
        [(STATEMENTS, code), (VARIANTS, SETTINGS.map(str::to_owned).into()), (CLAIMS, assertions)];
    let pairs = tables.into_iter().flat_map(|(constructs, places)| {
        places.into_iter().flat_map(move |place| constructs.split(", ").map(move |it| (it, place.clone())))
    });
    pairs.filter(|(construct, place)| match *construct {
        _ if place == "@requires in __init__" => false,
        "call" | "while" | "do" | "for" | "loop" | "break" | "continue" | "return" | "@spread" | "@stub"
            if place == "@update" =>
        {
            false
        }
        "expansion with contract" if place == "@update" => false,
        "rely that reads a global" => place != "sequential code",
        "call" => !place.contains("__init__"),
        "old" => !place.contains("@requires"),
        "old of local" => !place.contains("@requires") && place != "@ensures in __init__",
        _ => true,
    })
}

/// No node is shared inside `__init__`, none is fresh at its end, and none was there at its start.
fn is_provable((construct, place): &Pair) -> bool {
    match (*construct, place.strip_suffix(" in __init__")) {
        ("@stub" | "@spread" | "Path", _) if place.ends_with("__init__") => false,
        ("Obj(..)" | "forall", Some(assertion)) => assertion == "@ensures",
        ("Obj" | "bound name", Some(assertion)) => assertion.ends_with("@ensures"),
        ("Fresh", Some(assertion)) => assertion != "@ensures",
        ("old of local", Some(assertion)) => assertion.starts_with("expanded"),
        _ => true,
    }
}

fn setting(program: &Program, function: &Function) -> &'static str {
    SETTINGS[if function.is_init() { 0 } else { 1 + usize::from(program.declarations.is_concurrent()) }]
}

/// One function, with its `inline` calls expanded.
struct Walk<'a> {
    program: &'a Program,
    /// The statements that count, if not all do.
    reached: Option<HashSet<Span>>,
    setting: &'static str,
    seen: &'a mut BTreeSet<Pair>,
}

impl Walk<'_> {
    fn root(&mut self, function: &Function) {
        let declarations = &self.program.declarations;
        for invariant in &declarations.invariants {
            let has = |test: &dyn Fn(&ExprKind) -> bool| invariant.body.find(&|part| test(&part.kind)).is_some();
            let (global, flow) =
                (has(&|it| matches!(it, ExprKind::Global(_))), has(&|it| matches!(it, ExprKind::Flow(..))));
            self.variant("shared invariant", invariant.shared);
            self.variant("root inflow", invariant.shared && global && flow);
            self.variant("local invariant that names a global", !invariant.shared && global);
        }
        let reads_global = |body: &Expr| body.find(&|part| matches!(part.kind, ExprKind::Global(_))).is_some();
        self.variant("rely that reads a global", declarations.rely.iter().any(|it| reads_global(&it.body)));
        self.variant("pairwise invariant", !declarations.pairwise.is_empty());
        self.variant("generator that makes flow from none", makes_flow(self.program));
        self.function(function, ["@requires", "@ensures"], &[]);
    }

    fn function(&mut self, function: &Function, [requires, ensures]: [&str; 2], nests: &[&str]) {
        self.variant("@writes", function.contract.as_ref().is_some_and(|it| it.writes.is_some()));
        for contract in function.contract.iter().filter(|contract| contract.written) {
            self.assertion(function, &contract.requires, requires);
            self.assertion(function, &contract.ensures, ensures);
        }
        function.body.iter().for_each(|body| self.block(function, body, nests));
    }

    fn block(&mut self, function: &Function, block: &Block, nests: &[&str]) {
        for (index, statement) in block.statements.iter().enumerate() {
            if self.reached.as_ref().is_some_and(|reached| !reached.contains(&statement.span)) {
                continue;
            }
            let inside = |this: &mut Self, nest, block| this.block(function, block, &[nests, &[nest]].concat());
            let construct = match &statement.kind {
                StatementKind::Declare(_) => match block.statements.get(index + 1) {
                    Some(next) if next.span == statement.span => continue,
                    _ => "declaration",
                },
                StatementKind::Assign { places, .. } => match &places[..] {
                    [Expr { kind: ExprKind::Variable(_), .. }] => "local write",
                    [Expr { kind: ExprKind::Global(_), .. }] => "global write",
                    [_] => "field write",
                    _ => "tuple write",
                },
                StatementKind::Malloc { .. } => "malloc",
                StatementKind::Cas { places, .. } => ["CAS", "tuple CAS"][usize::from(places.len() > 1)],
                StatementKind::Call { function, results, .. } => {
                    self.variant("two results", results.len() > 1);
                    self.call(&self.program.functions[*function], nests)
                }
                StatementKind::If { then, otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(|block| inside(self, "if", block));
                    "if"
                }
                StatementKind::Choose(blocks) => {
                    blocks.iter().for_each(|block| inside(self, "choose", block));
                    "choose"
                }
                StatementKind::Atomic(block) => {
                    inside(self, "atomic", block);
                    "atomic"
                }
                StatementKind::Update(block) => {
                    inside(self, "@update", block);
                    "@update"
                }
                StatementKind::Spread(_, block) => {
                    self.block(function, block, nests);
                    "@spread"
                }
                StatementKind::Stub(..) => "@stub",
                StatementKind::Loop(it) => {
                    self.variant("written invariant", it.invariant.is_some());
                    self.variant("guessed invariant", it.invariant.is_none());
                    self.variant("loop test with effect", !it.prelude.statements.is_empty());
                    it.invariant.iter().for_each(|invariant| self.assertion(function, invariant, "@invariant"));
                    inside(self, "a loop", &it.body);
                    match it.kind {
                        LoopKind::While if !it.step.statements.is_empty() => "for",
                        LoopKind::While => "while",
                        LoopKind::DoWhile => "do",
                        LoopKind::Any => "loop",
                    }
                }
                StatementKind::Break => "break",
                StatementKind::Continue => "continue",
                StatementKind::Return(_) => "return",
                StatementKind::Assume(_) => "assume",
                StatementKind::Assert(assertion) => {
                    self.assertion(function, assertion, "@assert");
                    "assert"
                }
                StatementKind::Lock(_) => "lock",
                StatementKind::Unlock(_) => "unlock",
            };
            let setting = self.setting;
            let place =
                |nest: &&str| if NESTS.contains(nest) { format!("{nest} in {setting}") } else { (*nest).into() };
            self.seen.extend(nests.iter().map(place).chain([setting.to_owned()]).map(|place| (construct, place)));
        }
    }

    fn call(&mut self, callee: &Function, nests: &[&str]) -> &'static str {
        if !callee.inline {
            return "call";
        }
        self.function(callee, ["expanded @requires", "expanded @ensures"], &[nests, &["an expansion"]].concat());
        if callee.contract.as_ref().is_some_and(|it| it.written) { "expansion with contract" } else { "expansion" }
    }

    fn assertion(&mut self, function: &Function, assertion: &Assertion, kind: &str) {
        let place = if self.setting == "__init__" { format!("{kind} in __init__") } else { kind.to_owned() };
        let mut note = |construct| self.seen.extend([(construct, place.clone())]);
        for conjunct in &assertion.conjuncts {
            match conjunct.claim {
                Claim::Obj(_) | Claim::Fresh(_) if conjunct.guard.is_some() => note("conditional ownership"),
                Claim::Rest => note("Obj(..)"),
                Claim::Obj(_) => note("Obj"),
                Claim::Fresh(_) => note("Fresh"),
                Claim::Bind(..) => note("bound name"),
                Claim::Forall(..) => note("forall"),
                Claim::Path(_) => note("Path"),
                Claim::Fact(_) => {}
            }
        }
        let is_local =
            |it: &Expr| matches!(it.kind, ExprKind::Variable(id) if function.variables[id].role != Role::Parameter);
        for expr in assertion.expressions() {
            expr.walk(&mut |part| match &part.kind {
                ExprKind::Shared(_) => note("Shared"),
                ExprKind::Flow(..) => note("_flow"),
                ExprKind::Inflow(..) => note("_inflow"),
                ExprKind::Old(inner) => note(if inner.find(&is_local).is_some() { "old of local" } else { "old" }),
                _ => {}
            });
        }
    }

    fn variant(&mut self, construct: &'static str, is_there: bool) {
        self.seen.extend(is_there.then(|| (construct, self.setting.to_owned())));
    }
}

/// Whether a blank node sends something though it has no flow.
fn makes_flow(program: &Program) -> bool {
    program.declarations.generators.iter().any(|generator| {
        let mut heap = Heap::new(&program.declarations).unwrap();
        let node = heap.allocate(generator.owner).unwrap();
        heap.nodes[node].fields[generator.field] = Value::Pointer(Some(node));
        let zero = heap.monoids[generator.flow].zero();
        heap.sends(generator.flow, node, node, zero) != Ok(zero)
    })
}
