//! What may read a ghost. The rule is that no other value, and no choice between real statements, depends on one.
//! The program then does the same without its ghosts, as long as its ghost loops end.

use super::resolver::{Resolved, Resolver};
use super::{Block, Expr, ExprKind, Printer, Role, Statement, StatementKind, Type, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast;
use rustc_hash::FxHashMap;

/// Where a statement stands.
#[derive(Clone, Copy, Default)]
struct Setting<'a> {
    /// The ghost that a condition around it reads.
    guard: Option<&'a Expr>,
    /// Whether the innermost loop is ghost code.
    in_ghost_loop: bool,
}

struct Audit<'a, 'r, 's> {
    resolver: &'r Resolver<'s>,
    /// The temporaries whose values depend on a ghost, each with that ghost.
    tainted: FxHashMap<VariableId, &'a Expr>,
    errors: Vec<Diagnostic>,
}

impl Resolver<'_> {
    pub fn check_ghosts(&mut self, body: &Block) {
        let mut fields = self.declarations.structs.iter().flat_map(|it| &it.fields);
        if self.ghosts.is_empty() && !self.declarations.globals.iter().any(|it| it.ghost) && !fields.any(|it| it.ghost)
        {
            return;
        }
        let mut audit = Audit { resolver: self, tainted: FxHashMap::default(), errors: Vec::new() };
        audit.block(body, Setting::default());
        for error in audit.errors {
            self.report(error);
        }
    }

    /// Makes `variable` a ghost.
    pub fn haunt(&mut self, variable: VariableId) {
        self.ghosts.insert(variable);
        self.mark_ghost(self.variables[variable].span);
    }

    /// Reports a `ghost` on the parameter of a `def`.
    pub fn refuse_ghost(&mut self, parameter: &ast::Parameter) -> Resolved<()> {
        if !parameter.ghost {
            return Ok(());
        }
        Err(self.mistyped(parameter.name, "the parameter of a `def` needs no `ghost`: it takes any argument"))
    }
}

impl<'a> Audit<'a, '_, '_> {
    fn block(&mut self, block: &'a Block, setting: Setting<'a>) {
        block.statements.iter().for_each(|statement| self.statement(statement, setting));
    }

    fn statement(&mut self, statement: &'a Statement, setting: Setting<'a>) {
        let (span, guard) = (statement.span, setting.guard);
        match &statement.kind {
            StatementKind::Assign { places, values } => {
                places.iter().zip(values).for_each(|(place, value)| self.assignment(span, place, value, guard));
            }
            StatementKind::Cas { result, places, expected, values } => {
                // A place that is compared with itself has no say in the result.
                let compared = places.iter().zip(expected).filter(|(place, it)| !self.is_same(place, it));
                let guard = guard.or_else(|| compared.flat_map(<[&Expr; 2]>::from).find_map(|it| self.read_by(it)));
                places.iter().zip(values).for_each(|(place, value)| self.assignment(span, place, value, guard));
                self.tainted.extend(guard.map(|ghost| (*result, ghost)));
            }
            StatementKind::Malloc { variable, .. } if self.is_temporary(*variable) => {
                self.tainted.extend(guard.map(|ghost| (*variable, ghost)));
            }
            StatementKind::Malloc { variable, .. } if self.resolver.ghosts.contains(variable) => {}
            StatementKind::Call { function, arguments, .. } => {
                self.real(span, guard);
                let ghosts = self.resolver.signatures[*function].iter().flat_map(|it| &it.ghosts);
                for (argument, _) in arguments.iter().zip(ghosts).filter(|(_, is_ghost)| !**is_ghost) {
                    self.without_ghost(argument, "go into an argument for a real parameter");
                }
            }
            StatementKind::If { condition, then, otherwise } => {
                let inside = Setting { guard: guard.or_else(|| self.read_by(condition)), ..setting };
                [then, otherwise].into_iter().for_each(|block| self.block(block, inside));
            }
            StatementKind::Loop(it) => {
                self.block(&it.prelude, setting);
                let guard = guard.or_else(|| self.read_by(it.condition.as_ref()?));
                // The prelude runs again for as long as the condition holds.
                let repeated = Some(&it.prelude).filter(|_| setting.guard.is_none() && guard.is_some());
                let inside = Setting { guard, in_ghost_loop: guard.is_some() };
                repeated.into_iter().chain([&it.body, &it.step]).for_each(|block| self.block(block, inside));
            }
            kind @ (StatementKind::Choose(_)
            | StatementKind::Atomic(_)
            | StatementKind::Update(_)
            | StatementKind::Spread(..)) => {
                kind.blocks().into_iter().for_each(|block| self.block(block, setting));
            }
            StatementKind::Break | StatementKind::Continue if setting.in_ghost_loop => {}
            StatementKind::Stub(owner, field) if self.resolver.declarations.structs[*owner].fields[*field].ghost => {}
            StatementKind::Malloc { .. } | StatementKind::Stub(..) | StatementKind::Break | StatementKind::Continue => {
                self.real(span, guard)
            }
            StatementKind::Return(values) => {
                self.real(span, guard);
                values.iter().for_each(|value| self.without_ghost(value, "be returned"));
            }
            StatementKind::Assume(read) | StatementKind::Lock(read) | StatementKind::Unlock(read) => {
                self.real(span, guard);
                self.without_ghost(read, "decide whether the program goes on");
            }
            StatementKind::Declare(_) | StatementKind::Assert(_) => {}
        }
    }

    fn assignment(&mut self, span: Span, place: &'a Expr, value: &'a Expr, guard: Option<&'a Expr>) {
        match place.kind {
            ExprKind::Variable(id) if self.is_temporary(id) => {
                let ghost = guard.or_else(|| self.read_by(value));
                self.tainted.extend(ghost.map(|ghost| (id, ghost)));
            }
            _ if self.is_ghost(&place.alternatives()[0]) => {}
            _ => {
                self.real(span, guard);
                self.without_ghost(place, "choose the place of a real assignment");
                self.without_ghost(value, &format!("go into the real value of `{}`", self.text(place)));
            }
        }
    }

    /// Reports the `guard` of a statement that is no ghost code.
    fn real(&mut self, span: Span, guard: Option<&Expr>) {
        let Some(ghost) = guard else { return };
        let message = format!("`{}` is a ghost, so this condition may guard ghost code only", self.text(ghost));
        let error = Diagnostic::new(Code::Ghost, ghost.span, message).related(span, "this is no ghost code");
        self.add(error.help("ghost code assigns ghosts and asserts; it makes no call, and does not jump out"));
    }

    fn without_ghost(&mut self, expr: &'a Expr, deed: &str) {
        let Some(ghost) = self.read_by(expr) else { return };
        let message = format!("`{}` is a ghost, so it may not {deed}", self.text(ghost));
        let help = "only assertions, generators, assignments to ghosts and conditions of ghost code may read a ghost";
        self.add(Diagnostic::new(Code::Ghost, ghost.span, message).help(help));
    }

    fn add(&mut self, error: Diagnostic) {
        if self.errors.iter().all(|it| it.span != error.span) {
            self.errors.push(error);
        }
    }

    /// The first ghost on which `expr` depends.
    fn read_by(&self, expr: &'a Expr) -> Option<&'a Expr> {
        match expr.kind {
            _ if self.is_ghost(&expr.alternatives()[0]) => Some(expr),
            ExprKind::Variable(id) => self.tainted.get(&id).copied(),
            _ => expr.children().iter().find_map(|child| self.read_by(child)),
        }
    }

    fn is_ghost(&self, expr: &Expr) -> bool {
        let declarations = &self.resolver.declarations;
        match (&expr.kind, expr.base().map(|base| base.ty)) {
            (ExprKind::Variable(id), _) => self.resolver.ghosts.contains(id),
            (ExprKind::Global(id), _) => declarations.globals[*id].ghost,
            (ExprKind::Field(_, field), Some(Type::Pointer(owner))) => declarations.structs[owner].fields[*field].ghost,
            _ => false,
        }
    }

    /// Two temporaries may be spelt alike and differ, and so may a variable and a global that a definition reads.
    fn is_same(&self, a: &Expr, b: &Expr) -> bool {
        let names = |expr: &Expr| {
            let mut names = Vec::new();
            expr.walk(&mut |part| names.push(if let ExprKind::Variable(id) = part.kind { Some(id) } else { None }));
            names
        };
        self.text(a) == self.text(b) && names(a) == names(b)
    }

    fn is_temporary(&self, variable: VariableId) -> bool {
        self.resolver.variables[variable].role == Role::Temporary
    }

    fn text(&self, expr: &Expr) -> String {
        Printer { declarations: &self.resolver.declarations, variables: &self.resolver.variables }.expr(expr)
    }
}
