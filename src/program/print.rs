//! Typed expressions back to text that parses to the same meaning, in either dialect.
//!
//! The dialects differ on an implication beside `&&` or `||`, so there it never stands bare.

use super::{Claim, Conjunct, Declarations, Expr, ExprKind, Operator, Type, Variable, VariableId};

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub declarations: &'a Declarations,
    pub variables: &'a [Variable],
}

/// From loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Conditional,
    Or,
    And,
    Implies,
    Comparison,
    Sum,
    Remainder,
    Not,
    Atom,
}

impl Printer<'_> {
    pub fn expr(&self, expr: &Expr) -> String {
        self.bare(expr).0
    }

    pub fn conjunct(&self, conjunct: &Conjunct) -> String {
        let claim = |level| match &conjunct.claim {
            Claim::Rest => "Obj(..)".to_owned(),
            Claim::Obj(node) => format!("Obj({})", self.expr(node)),
            Claim::Fresh(node) => format!("Fresh({})", self.expr(node)),
            Claim::Bind(variable, value) => format!("{} == {}", self.variables[*variable].name, self.expr(value)),
            Claim::Fact(fact) => self.at(level, fact),
            Claim::Forall(variable, body) => format!("forall({})", self.binder(*variable, body)),
            Claim::Path(it) => {
                let field = &self.declarations.structs[it.owner].fields[it.field].name;
                let (from, to) = (self.expr(&it.from), self.expr(&it.to));
                format!("Path[{field}]({from}, {to}, {})", self.binder(it.variable, &it.condition))
            }
        };
        match &conjunct.guard {
            Some(guard) => format!("{} ==> {}", self.at(Level::Comparison, guard), claim(Level::Implies)),
            None => claim(Level::Conditional),
        }
    }

    fn binder(&self, variable: VariableId, body: &Expr) -> String {
        let Variable { name, ty, .. } = &self.variables[variable];
        format!("{} {name}: {}", self.declarations.type_name(*ty), self.expr(body))
    }

    /// Like [`Declarations::spell`], for a type that is no enum.
    pub fn number(value: i64, ty: Type) -> String {
        match value {
            i64::MAX if ty == Type::Amount => "INF".to_owned(),
            i64::MAX => "MAX".to_owned(),
            i64::MIN => "MIN".to_owned(),
            _ => value.to_string(),
        }
    }

    /// A multiset with these keys, as they are spelt, and these counts.
    pub fn multiset(entries: impl IntoIterator<Item = (String, i64)>) -> String {
        let entry =
            |(key, count)| if count == 1 { key } else { format!("{key}: {}", Self::number(count, Type::Amount)) };
        let entries: Vec<String> = entries.into_iter().map(entry).collect();
        if entries.is_empty() { "0".to_owned() } else { format!("{{{}}}", entries.join(", ")) }
    }

    fn at(&self, needed: Level, expr: &Expr) -> String {
        let (text, level) = self.bare(expr);
        if level < needed { format!("({text})") } else { text }
    }

    fn bare(&self, expr: &Expr) -> (String, Level) {
        let Declarations { structs, globals, flows, .. } = self.declarations;
        let atom = match &expr.kind {
            ExprKind::Truth(value) => value.to_string(),
            ExprKind::Number(value) => self.declarations.spell(*value, expr.ty),
            ExprKind::Null if expr.ty == Type::Thread => "UNLOCKED".to_owned(),
            ExprKind::Null => "NULL".to_owned(),
            ExprKind::NoKeys => "0".to_owned(),
            ExprKind::ThisThread => "SELF".to_owned(),
            ExprKind::Variable(id) => self.variables[*id].name.clone(),
            ExprKind::Global(id) => globals[*id].name.clone(),
            ExprKind::Field(base, field) => {
                let name = if let Type::Pointer(owner) = base.ty { &structs[owner].fields[*field].name } else { "?" };
                format!("{}->{name}", self.at(Level::Atom, base))
            }
            ExprKind::Element(parts) => {
                let first = self.expr(&parts[1]);
                format!("{}[{}]", first.trim_end_matches("[0]"), self.expr(&parts[0]))
            }
            ExprKind::Flow(base, flow) => format!("{}->_flow{}", self.at(Level::Atom, base), flows[*flow].selector()),
            ExprKind::Inflow(base, flow) => {
                format!("{}->_inflow{}", self.at(Level::Atom, base), flows[*flow].selector())
            }
            ExprKind::Old(inner) => format!("old({})", self.expr(inner)),
            ExprKind::Shared(inner) => format!("Shared({})", self.expr(inner)),
            ExprKind::Highest(inner) => format!("max({})", self.expr(inner)),
            ExprKind::Contents => "Contents".to_owned(),
            ExprKind::Once(inner) => format!("once({})", self.expr(inner)),
            ExprKind::Not(inner) => return (format!("!{}", self.at(Level::Not, inner)), Level::Not),
            ExprKind::Binary(operator, parts) => return self.binary(*operator, parts),
            ExprKind::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.at(Level::Or, part));
                return (format!("{condition} ? {then} : {otherwise}"), Level::Conditional);
            }
            ExprKind::Interval(bounds, closed) => {
                let (open, close) = (if closed[0] { '[' } else { '(' }, if closed[1] { ']' } else { ')' });
                format!("{open}{}, {}{close}", self.expr(&bounds[0]), self.expr(&bounds[1]))
            }
        };
        (atom, Level::Atom)
    }

    fn binary(&self, operator: Operator, [left, right]: &[Expr; 2]) -> (String, Level) {
        use Level::{And, Comparison, Implies, Not, Or, Remainder, Sum};
        let beside_or = |operand: &Expr, usual| match operand.kind {
            ExprKind::Binary(Operator::Implies, _) => Comparison,
            _ => usual,
        };
        let comparison = |sign| (sign, Comparison, Sum, Sum);
        let (sign, level, on_left, on_right) = match operator {
            Operator::Min => return (format!("min({}, {})", self.expr(left), self.expr(right)), Level::Atom),
            Operator::Max => return (format!("max({}, {})", self.expr(left), self.expr(right)), Level::Atom),
            Operator::Copies if matches!(right.kind, ExprKind::Number(1)) => {
                return (format!("{{{}}}", self.expr(left)), Level::Atom);
            }
            Operator::Copies => return (format!("{{{}: {}}}", self.at(Or, left), self.expr(right)), Level::Atom),
            Operator::Or => ("||", Or, beside_or(left, Or), beside_or(right, And)),
            Operator::And if matches!(left.kind, ExprKind::Binary(Operator::And, _)) => ("&&", And, And, Comparison),
            Operator::And => ("&&", And, Comparison, Comparison),
            Operator::Implies => ("==>", Implies, Comparison, Implies),
            Operator::Equal => comparison("=="),
            Operator::Unequal => comparison("!="),
            Operator::Less => comparison("<"),
            Operator::AtMost => comparison("<="),
            Operator::Greater => comparison(">"),
            Operator::AtLeast => comparison(">="),
            Operator::Member | Operator::Subset => comparison("in"),
            Operator::Add | Operator::Union => ("+", Sum, Sum, Remainder),
            Operator::Subtract if left.as_number() == Some(0) => {
                return (format!("-{}", self.at(Level::Atom, right)), Not);
            }
            Operator::Subtract => ("-", Sum, Sum, Remainder),
            Operator::Remainder => ("%", Remainder, Remainder, Not),
            Operator::Meet => ("&", Sum, Sum, Not),
            Operator::Without => ("\\", Sum, Sum, Not),
        };
        (format!("{} {sign} {}", self.at(on_left, left), self.at(on_right, right)), level)
    }
}
