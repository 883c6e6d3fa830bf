//! What plankton has of its own, put in terms of the ordinary language: a condition that takes several steps, an
//! invariant that names a global, `assertFlow` and `assumeFlow`.

use super::resolver::{Context, Resolved, Resolver};
use super::{Assertion, Block, Claim, Conjunct, Expr, ExprKind, GlobalId, Operator, Printer, Role, Statement};
use super::{StatementKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span, listing};
use crate::syntax::Dialect;
use crate::syntax::ast::{self, Operator as Sign};

impl Resolver<'_> {
    /// Whether other threads may act between the parts of a condition here. Under `atomic` the parts are statements
    /// too, as they are in an `inline` function that is called there, and the block makes them one step again.
    /// Directly inside an `@update` they stay whole.
    pub fn runs_in_steps(&self) -> bool {
        self.dialect == Dialect::Plankton
            && self.declarations.is_concurrent()
            && self.context == Context::Code
            && self.prelude.is_some()
            && !self.in_update
    }

    /// Whether it matters that other threads act between two parts. It does not if either is the same at any time.
    pub fn may_race(&self, left: &Expr, right: &Expr) -> bool {
        self.reads_shared(right) && self.reads_shared(left)
    }

    fn reads_shared(&self, expr: &Expr) -> bool {
        let may_change = |part: &Expr| match part.kind {
            ExprKind::Global(id) => self.declarations.globals[id].fixed_by.is_none(),
            _ => part.base().is_some(),
        };
        expr.find(&may_change).is_some()
    }

    /// Emits the steps of the conditions in an expression that was resolved as a whole, and gives what is left.
    pub fn in_steps(&mut self, mut expr: Expr) -> Expr {
        let span = expr.span;
        match expr.kind {
            ExprKind::Binary(operator @ (Operator::And | Operator::Or | Operator::Implies), parts) => {
                let [left, right] = *parts;
                let left = self.in_steps(left);
                let (right, steps) = self.with_effects(|this| this.in_steps(right));
                if steps.is_empty() && !self.may_race(&left, &right) {
                    return Expr { span, ..left.test(operator, right) };
                }
                self.short_circuit(span, operator, [left, right], steps)
            }
            ExprKind::Conditional(parts) => self.choice_in_steps(span, expr.ty, *parts),
            _ => {
                for child in expr.children_mut() {
                    let whole = std::mem::replace(child, child.like(ExprKind::Null));
                    *child = self.in_steps(whole);
                }
                expr
            }
        }
    }

    fn choice_in_steps(&mut self, span: Span, ty: Type, [condition, then, otherwise]: [Expr; 3]) -> Expr {
        let condition = self.in_steps(condition);
        let branches = [then, otherwise].map(|branch| self.with_effects(|this| this.in_steps(branch)));
        let choice = ExprKind::Conditional(Box::new([condition.clone(), branches[0].0.clone(), branches[1].0.clone()]));
        let choice = Expr::new(span, ty, choice);
        if branches.iter().all(|(_, steps)| steps.is_empty()) {
            return choice;
        }
        let result = self.holder_of(&choice);
        let [then, otherwise] = branches.map(|(value, mut steps)| {
            let kind = StatementKind::Assign { places: vec![result.clone()], values: vec![value] };
            steps.push(Statement { span, kind });
            Block { span, statements: steps, declared: Vec::new() }
        });
        self.emit(span, StatementKind::If { condition, then, otherwise });
        result
    }

    /// In `G = x->f == y;` plankton first tests and then assigns. Other threads can tell only if `G` is shared.
    pub fn test_before_assigning(&mut self, place: &Expr, value: &mut Expr) {
        let is_test = value.ty == Type::Bool && matches!(value.kind, ExprKind::Binary(..) | ExprKind::Not(_));
        if is_test && matches!(place.kind, ExprKind::Global(_)) && self.reads_shared(value) {
            let result = self.holder_of(value);
            let test = std::mem::replace(value, result.clone());
            self.emit(test.span, StatementKind::Assign { places: vec![result], values: vec![test] });
        }
    }

    /// A new temporary for the value of `expr`.
    fn holder_of(&mut self, expr: &Expr) -> Expr {
        let name = Printer { declarations: &self.declarations, variables: &self.variables }.expr(expr);
        self.temporary(expr.span, name, expr.ty).1
    }

    /// Emits an `assert(…)`. One that code could not evaluate is an annotation, and speaks of a single moment.
    ///
    /// Its outermost conjuncts need no steps between them: each must hold however long the thread waits before it.
    pub fn assert_in_steps(&mut self, span: Span, assertion: Assertion) {
        let only_annotates = |part: &Expr| match part.kind {
            ExprKind::Variable(id) => self.variables[id].role == Role::Matched,
            ExprKind::Contents | ExprKind::Once(_) => true,
            _ => {
                matches!(part.kind, ExprKind::Flow(..) | ExprKind::Inflow(..) | ExprKind::Old(_) | ExprKind::Shared(_))
            }
        };
        let is_code = |it: &Conjunct| {
            it.guard.is_none() && matches!(&it.claim, Claim::Fact(fact) if fact.find(&only_annotates).is_none())
        };
        if !assertion.conjuncts.iter().all(is_code) {
            return self.emit(span, StatementKind::Assert(assertion));
        }
        let mut together = Vec::new();
        for Conjunct { span: at, claim, origin, .. } in assertion.conjuncts {
            let Claim::Fact(fact) = claim else { continue };
            let (fact, steps) = self.with_effects(|this| this.in_steps(fact));
            if !steps.is_empty() && !together.is_empty() {
                self.emit(span, StatementKind::Assert(Assertion { conjuncts: std::mem::take(&mut together) }));
            }
            steps.into_iter().for_each(|step| self.emit(step.span, step.kind));
            together.push(Conjunct { origin, ..Conjunct::new(at, Claim::Fact(fact)) });
        }
        self.emit(span, StatementKind::Assert(Assertion { conjuncts: together }));
    }

    /// Whether the call is an `assertFlow` or an `assumeFlow`, and not one of a declared function.
    pub fn is_flow_command(&self, call: &ast::Call) -> bool {
        let name = self.text(call.name);
        matches!(name, "assertFlow" | "assumeFlow") && !self.functions.contains_key(name)
    }

    /// Asserts or assumes `key in node->_flow`.
    pub fn flow_command(&mut self, span: Span, call: &ast::Call) -> Resolved<StatementKind> {
        let name = self.text(call.name);
        let [key, node] = &call.arguments[..] else {
            return Err(self.mistyped(span, format!("`{name}` takes a key and a node, as in `{name}(k, x)`")));
        };
        let asserts = name == "assertFlow";
        let outer = std::mem::replace(&mut self.context, if asserts { Context::Annotation } else { Context::Code });
        let (key, node) = (self.typed(key, Type::Data), self.node(node));
        self.context = outer;
        let flows = &self.declarations.flows;
        let [flow] = (0..flows.len()).filter(|&id| flows[id].ty() == Type::Keys).collect::<Vec<_>>()[..] else {
            return Err(self.mistyped(call.name, format!("`{name}` needs a file with exactly one keyset flow")));
        };
        let flow = node.map(|node| Expr::new(node.span, Type::Keys, ExprKind::Flow(Box::new(node), flow)));
        let fact = Expr { span, ..key?.test(Operator::Member, flow?) };
        self.only_claimed(&fact, true)?;
        Ok(match asserts {
            true => StatementKind::Assert(Assertion { conjuncts: vec![Conjunct::new(span, Claim::Fact(fact))] }),
            false => StatementKind::Assume(fact),
        })
    }

    /// The meaning of a `conjunct` of the shared invariant that is written as `body`.
    ///
    /// Outside an implication, plankton takes each global in a comparison, or in a bracketed list of them, for the node
    /// at hand, and asks nothing of other nodes. So `x->next != Head` is `x == Head ==> x->next != x`.
    pub fn at_named_globals(&mut self, body: &ast::Expr, mut conjunct: Expr) -> Expr {
        const NODE: usize = 0;
        // Plankton has no definitions, so what comes of one is taken as it is written.
        if self.dialect != Dialect::Plankton || !body.span.covers(conjunct.span) {
            return conjunct;
        }
        let (span, formula) = (conjunct.span, formula_around(body, conjunct.span));
        let node = Expr::new(span, self.variables[NODE].ty, ExprKind::Variable(NODE));
        let Some(globals) = self.globals_in(formula, node.ty).filter(|globals| !globals.is_empty()) else {
            return conjunct;
        };
        let names_global = conjunct.find(&|part| matches!(part.kind, ExprKind::Global(_))).is_some();
        let means_the_same = !conjunct.mentions(NODE) && (!conjunct.reads_heap() || names_global && globals.len() == 1);
        if means_the_same {
            return conjunct;
        }
        let names: Vec<&str> = globals.iter().map(|&id| &*self.declarations.globals[id].name).collect();
        let message = format!("as in plankton, this is asked only of a node that is {}", listing(&names, "and"));
        let help = "to ask it as it is written, make it a conjunct of its own with `true ==>` in front";
        self.diagnostics.push(Diagnostic::new(Code::Ignored, span, message).help(help));
        replace_globals(&mut conjunct, &node);
        let is_at = |&id: &GlobalId| node.clone().test(Operator::Equal, node.like(ExprKind::Global(id)));
        globals.iter().map(is_at).rfold(conjunct, |conclusion, premise| premise.test(Operator::Implies, conclusion))
    }

    /// The globals in `formula`, if it is one of plankton's without an implication, and they all have the type `ty`.
    fn globals_in(&self, formula: &ast::Expr, ty: Type) -> Option<Vec<GlobalId>> {
        let (mut globals, mut is_plain) = (Vec::new(), true);
        formula.walk(&mut |part| match &part.kind {
            ast::ExprKind::Name if !self.scopes.names.contains_key(self.text(part.span)) => {
                globals.extend(self.globals.get(self.text(part.span)));
            }
            ast::ExprKind::Binary(it) => is_plain &= !matches!(it.operator, Sign::Implies | Sign::Or | Sign::Star),
            ast::ExprKind::Not(inner) => is_plain &= !matches!(inner.kind, ast::ExprKind::Paren(_)),
            ast::ExprKind::Conditional(_) | ast::ExprKind::Range(_) => is_plain = false,
            ast::ExprKind::Call(call) if self.is_use(call) => is_plain = false,
            _ => {}
        });
        globals.sort_unstable();
        globals.dedup();
        (is_plain && globals.iter().all(|&id: &GlobalId| self.declarations.globals[id].ty == ty)).then_some(globals)
    }
}

/// The operand of the outermost `&&`s of `body` that holds `span`.
fn formula_around(mut body: &ast::Expr, span: Span) -> &ast::Expr {
    while let Some(conjunction) = body.binary(Sign::And) {
        body = if conjunction.right.span.covers(span) { &conjunction.right } else { &conjunction.left };
    }
    body
}

fn replace_globals(expr: &mut Expr, node: &Expr) {
    if let ExprKind::Global(_) = expr.kind {
        expr.kind = node.kind.clone();
    }
    expr.children_mut().iter_mut().for_each(|child| replace_globals(child, node));
}
