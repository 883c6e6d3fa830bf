//! `def @monoid`: a pure function on an enum, whose table of sums must have the laws of a flow monoid.

use super::constants::fold;
use super::resolver::{Reported, Resolved, Resolver};
use super::{EnumType, Expr, ExprKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span, listing};
use crate::flow::{Carrier, Flaw, MONOIDS, Monoid, Table};
use crate::limits;
use crate::syntax::Tree;
use crate::syntax::ast::{self, Item, ItemKind};

impl Resolver<'_> {
    /// The monoid that a `def @flow` names, and the type of its values.
    ///
    /// The body of a `def @monoid` may use definitions, which need the types of the flows. So until
    /// [`Self::check_monoids`], another sum over the same members stands in for it.
    pub fn monoid_named(&mut self, tree: &Tree, name: Span) -> Resolved<(Monoid, Type)> {
        let text = self.text(name);
        if let Some((_, syntax)) = monoids(tree).find(|(_, it)| self.text(it.name) == text) {
            self.refer(name, syntax.name);
            let ty = self.enum_of(syntax).filter(|ty| ty.members as usize <= limits::MONOID_MEMBERS);
            let table = ty.and_then(|ty| Some((self.table(syntax, ty, usize::max).ok()?, ty)));
            return table.map(|(table, ty)| (table.into(), Type::Enum(ty))).ok_or_else(|| self.echo());
        }
        let built_in = MONOIDS.iter().find(|monoid| monoid.name() == text).and_then(|monoid| {
            let ty = match monoid.carrier() {
                Carrier::Keys => Type::Keys,
                Carrier::Truth => Type::Bool,
                Carrier::Amount => Type::Amount,
                Carrier::Counts => Type::Multiset,
                Carrier::Members(_) => return None,
            };
            Some((monoid.clone(), ty))
        });
        built_in.ok_or_else(|| {
            let own = monoids(tree).map(|(_, it)| self.text(it.name));
            let known: Vec<String> = MONOIDS.iter().map(Monoid::name).chain(own).map(str::to_owned).collect();
            let message = match self.enums.contains_key(text) {
                true => format!("`{text}` has no sum: name a `def @monoid Sum({text} a, {text} b) {{ … }}` here"),
                false => format!("there is no flow `{text}`; there are {}", listing(&known, "and")),
            };
            self.undeclared(name, message, |_| known)
        })
    }

    /// The enum that a `def @monoid` is over.
    pub fn monoid_type(&mut self, keyword: Span, syntax: &ast::Definition) -> Resolved<EnumType> {
        let Some(ty) = self.enum_of(syntax) else {
            // It is no echo of an unknown flow, but may be the cause of one.
            let unknown_flow = std::mem::take(&mut self.unknown_flow);
            let reported =
                self.mistyped(keyword, "this is declared as `def @monoid Name(E a, E b) { … }`, for an enum `E`");
            self.unknown_flow = unknown_flow;
            return Err(reported);
        };
        if ty.members as usize > limits::MONOID_MEMBERS {
            let message = format!("this monoid has more than {} members", limits::MONOID_MEMBERS);
            return Err(self.report(Diagnostic::new(Code::Limit, syntax.name, message)));
        }
        Ok(ty)
    }

    fn enum_of(&self, syntax: &ast::Definition) -> Option<EnumType> {
        let [a, b] = &syntax.parameters[..] else { return None };
        let [a, b] = [a, b].map(|it| self.enums.get(self.text(it.ty.name)).copied().filter(|_| !it.ty.pointer));
        a.filter(|_| a == b)
    }

    /// Tries the laws of each `def @monoid`, and gives it to the flows that name it.
    pub fn check_monoids(&mut self, tree: &Tree) {
        for (item, syntax) in monoids(tree) {
            self.start(item);
            let name = self.text(syntax.name);
            let id = self.definitions.get(name).filter(|it| it.syntax.name == syntax.name).map(|it| it.id);
            let Some((id, Ok(monoid))) = id.map(|id| (id, self.lawful(id, syntax))) else {
                self.declarations.broken = true;
                continue;
            };
            let flows = self.declarations.flows.iter_mut();
            for flow in flows.filter(|it| it.monoid.table().is_some() && it.monoid.name() == name) {
                (flow.monoid, flow.definition) = (monoid.clone(), Some(id));
            }
            self.declarations.definitions[id].monoid = Some(monoid);
        }
    }

    fn lawful(&mut self, id: usize, syntax: &ast::Definition) -> Resolved<Monoid> {
        let (Some(body), Some(ty)) = (self.declarations.definitions[id].value.clone(), self.enum_of(syntax)) else {
            return Err(self.echo());
        };
        let (size, mut steps) = (ty.members as usize, limits::MONOID_STEPS);
        let sums = (0..size * size).map(|pair| match value(&body, [pair / size, pair % size], &mut steps)? {
            Expr { kind: ExprKind::Number(member), .. } => Ok(member as usize),
            other => Err(other.span),
        });
        let sums = sums.collect::<Result<Vec<usize>, Span>>().map_err(|span| match steps {
            0 => self.report(Diagnostic::new(
                Code::Limit,
                syntax.name,
                "the table of this sum takes too long to work out",
            )),
            _ => self.mistyped(span, "a sum is made of its two parameters, and of numbers, members and truth values"),
        })?;
        let sum = |a: usize, b: usize| sums[a * size + b];
        self.table(syntax, ty, sum).map(Monoid::from).map_err(|flaws| {
            let mut breaches = flaws.into_iter().map(|flaw| self.breach(syntax.name, ty, flaw, sum));
            let error = breaches.next().map(|(message, example, help)| {
                let error = Diagnostic::new(Code::Monoid, syntax.name, message).note("for example", example);
                breaches.fold(error, |error, it| error.note("also", format!("{}; {}", it.0, it.1))).help(help)
            });
            error.map(|error| self.report(error)).unwrap_or_else(|| self.echo())
        })
    }

    fn table(
        &self,
        syntax: &ast::Definition,
        ty: EnumType,
        sum: impl Fn(usize, usize) -> usize,
    ) -> Result<Table, Vec<Flaw>> {
        Table::new(self.text(syntax.name).to_owned(), self.declarations.enums[ty.id as usize].members.clone(), sum)
    }

    /// The law that fails, the members that show it, and why it is needed.
    fn breach(
        &self,
        span: Span,
        ty: EnumType,
        flaw: Flaw,
        sum: impl Fn(usize, usize) -> usize,
    ) -> (String, String, &'static str) {
        let (name, members) = (self.text(span), &self.declarations.enums[ty.id as usize].members);
        let told = |a: usize, b: usize| format!("`{name}({}, {})` is `{}`", members[a], members[b], members[sum(a, b)]);
        match flaw {
            Flaw::Neutrality([a, b]) => (
                format!("`{}` is not neutral in `{name}`", members[0]),
                format!("{}, not `{}`", told(a, b), members[a.max(b)]),
                "the first member of the enum is the zero: the flow of a node that gets nothing",
            ),
            Flaw::Commutativity([a, b]) => (
                format!("`{name}` is not commutative"),
                format!("{}, but {}", told(a, b), told(b, a)),
                "the edges into a node have no order",
            ),
            Flaw::Associativity([a, b, c]) => {
                let [x, y, z, left, right] = [a, b, c, sum(sum(a, b), c), sum(a, sum(b, c))].map(|it| &members[it]);
                (
                    format!("`{name}` is not associative"),
                    format!(
                        "`{name}({name}({x}, {y}), {z})` is `{left}`, but `{name}({x}, {name}({y}, {z}))` is `{right}`"
                    ),
                    "the flow of a node must not depend on how its senders are grouped",
                )
            }
            Flaw::Antisymmetry { members: [a, b], steps: [up, down] } => (
                format!(
                    "the order of `{name}` is not antisymmetric: `{}` and `{}` are each below the other",
                    members[a], members[b]
                ),
                format!("{}, and {}", told(a, up), told(b, down)),
                "no sum may undo another, or a cycle has no least flow",
            ),
        }
    }

    /// Reports a `+` between the values of a `def @monoid`.
    pub fn no_sum(&mut self, span: Span, ty: Type) -> Reported {
        let flows = self.declarations.flows.iter().filter(|flow| flow.ty() == ty);
        let helps = flows.take(1).map(|flow| format!("the sum of this flow is written `{}(a, b)`", flow.monoid.name()));
        let error =
            Diagnostic::new(Code::Type, span, format!("expected numbers, found `{}`", self.declarations.type_name(ty)));
        self.report(helps.fold(error, Diagnostic::help))
    }
}

fn monoids(tree: &Tree) -> impl Iterator<Item = (&Item, &ast::Definition)> {
    tree.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Definition(it) if it.monoid.is_some() => Some((item, &**it)),
        _ => None,
    })
}

/// The constant that `expr` comes to for these `arguments`, or else the place of a part that comes to none.
fn value(expr: &Expr, arguments: [usize; 2], steps: &mut usize) -> Result<Expr, Span> {
    *steps = steps.checked_sub(1).ok_or(expr.span)?;
    let mut of = |part: &Expr| value(part, arguments, steps);
    let kind = match &expr.kind {
        ExprKind::Truth(_) | ExprKind::Number(_) => expr.kind.clone(),
        ExprKind::Variable(id) => ExprKind::Number(*arguments.get(*id).ok_or(expr.span)? as i64),
        ExprKind::Not(inner) => ExprKind::Not(Box::new(of(inner)?)),
        ExprKind::Binary(operator, parts) => ExprKind::Binary(*operator, Box::new([of(&parts[0])?, of(&parts[1])?])),
        ExprKind::Conditional(parts) => {
            let holds = matches!(of(&parts[0])?.kind, ExprKind::Truth(true));
            return of(&parts[if holds { 1 } else { 2 }]);
        }
        _ => return Err(expr.span),
    };
    Some(fold(expr.like(kind))).filter(|it| it.children().is_empty()).ok_or(expr.span)
}
