//! The simple facts that may hold of some variables and of the nodes that they point to.

use crate::program::{Declarations, Expr, ExprKind, Operator, Type};

/// Numbers and multisets that are compared pairwise.
const MOST_NUMBERS: usize = 16;
const MOST_MULTISETS: usize = 6;
/// Members of an enum that a value is compared with.
const MOST_MEMBERS: u32 = 8;

/// What the facts may speak of.
pub struct Vocabulary {
    /// Variables and globals.
    pub names: Vec<Expr>,
    /// Those of them whose nodes may be read.
    pub nodes: Vec<Expr>,
    /// Numbers worth comparing with.
    pub literals: Vec<Expr>,
}

/// The fields of the node at `pointer`.
pub fn fields(declarations: &Declarations, pointer: &Expr) -> Vec<Expr> {
    let Type::Pointer(owner) = pointer.ty else { return Vec::new() };
    let fields = declarations.structs[owner].fields.iter().enumerate();
    fields
        .map(|(id, field)| Expr::new(pointer.span, field.ty, ExprKind::Field(Box::new(pointer.clone()), id)))
        .collect()
}

/// The flows of the node at `pointer`, if the file has any generators.
pub fn flows(declarations: &Declarations, pointer: &Expr) -> Vec<Expr> {
    let flows = declarations.flows.iter().enumerate().filter(|_| !declarations.generators.is_empty());
    flows.map(|(id, flow)| Expr::new(pointer.span, flow.ty(), ExprKind::Flow(Box::new(pointer.clone()), id))).collect()
}

fn is_element(declarations: &Declarations, read: &Expr) -> bool {
    let (ExprKind::Field(_, field), Some(Type::Pointer(owner))) = (&read.kind, read.base().map(|it| it.ty)) else {
        return false;
    };
    declarations.structs[owner].fields[*field].is_element()
}

pub fn compare(left: &Expr, operator: Operator, right: &Expr) -> Expr {
    left.clone().test(operator, right.clone())
}

pub fn compare_with(left: &Expr, operator: Operator, constant: ExprKind) -> Expr {
    left.clone().test(operator, left.like(constant))
}

impl Vocabulary {
    /// All candidate facts, the more telling ones first.
    pub fn facts(&self, declarations: &Declarations) -> Vec<Expr> {
        let fields: Vec<Expr> = self.nodes.iter().flat_map(|node| fields(declarations, node)).collect();
        let flows: Vec<Expr> = self.nodes.iter().flat_map(|node| flows(declarations, node)).collect();
        let (mut strong, mut weak) = (Vec::new(), Vec::new());
        self.pointers(&fields, &mut strong, &mut weak);
        for value in self.names.iter().chain(&fields).chain(&flows) {
            match value.ty {
                Type::Bool => strong.extend([value.clone(), value.clone().negated()]),
                Type::Thread => strong
                    .extend([ExprKind::ThisThread, ExprKind::Null].map(|it| compare_with(value, Operator::Equal, it))),
                Type::Keys | Type::Multiset => {
                    let keys = self.names.iter().filter(|key| key.ty == Type::Data);
                    strong.extend(keys.map(|key| compare(key, Operator::Member, value)));
                    strong.push(compare_with(value, Operator::Equal, ExprKind::NoKeys));
                    weak.push(compare_with(value, Operator::Unequal, ExprKind::NoKeys));
                }
                Type::Amount => {
                    strong.extend([0, 1].map(|it| compare_with(value, Operator::Equal, ExprKind::Number(it))));
                    weak.push(compare_with(value, Operator::AtLeast, ExprKind::Number(1)));
                    weak.push(compare_with(value, Operator::Less, ExprKind::Number(i64::MAX)));
                }
                Type::Data => {
                    weak.push(value.like(ExprKind::Number(i64::MIN)).test(Operator::Less, value.clone()));
                    weak.push(compare_with(value, Operator::Less, ExprKind::Number(i64::MAX)));
                }
                Type::Int => weak.push(compare_with(value, Operator::AtLeast, ExprKind::Number(0))),
                Type::Enum(it) => {
                    for member in (0..it.members.min(MOST_MEMBERS)).map(|member| ExprKind::Number(member.into())) {
                        strong.push(compare_with(value, Operator::Equal, member.clone()));
                        weak.extend((it.members > 2).then(|| compare_with(value, Operator::Unequal, member)));
                    }
                }
                Type::Nat | Type::Pointer(_) | Type::Null => {}
            }
        }
        for flag in self.names.iter().filter(|name| name.ty == Type::Bool) {
            weak.extend(
                fields.iter().filter(|field| field.ty == Type::Bool).map(|field| compare(flag, Operator::Equal, field)),
            );
        }
        let multisets = fields.iter().chain(&self.names).chain(&flows).filter(|it| it.ty == Type::Multiset);
        let multisets: Vec<&Expr> = multisets.take(MOST_MULTISETS).collect();
        for (a, b) in multisets.iter().enumerate().flat_map(|(at, a)| multisets[at + 1..].iter().map(move |b| (a, b))) {
            strong.push(compare(a, Operator::Equal, b));
            weak.extend([compare(a, Operator::Subset, b), compare(b, Operator::Subset, a)]);
        }
        // Elements are many, and would crowd all else out.
        let (elements, plain): (Vec<&Expr>, Vec<&Expr>) = fields.iter().partition(|it| is_element(declarations, it));
        let numbers = plain.into_iter().chain(&self.names).chain(&flows).chain(&self.literals).chain(elements);
        let numbers: Vec<&Expr> = numbers.filter(|it| it.ty.is_number()).take(MOST_NUMBERS).collect();
        for (index, a) in numbers.iter().enumerate().filter(|(_, a)| !matches!(a.kind, ExprKind::Number(_))) {
            for b in numbers[index + 1..].iter().filter(|b| a.ty.join(b.ty).is_some()) {
                strong.extend([
                    compare(a, Operator::Equal, b),
                    compare(a, Operator::Less, b),
                    compare(b, Operator::Less, a),
                ]);
                weak.extend([
                    compare(a, Operator::AtMost, b),
                    compare(b, Operator::AtMost, a),
                    compare(a, Operator::Unequal, b),
                ]);
            }
        }
        strong.extend(weak);
        strong
    }

    fn pointers(&self, fields: &[Expr], strong: &mut Vec<Expr>, weak: &mut Vec<Expr>) {
        let names: Vec<&Expr> = self.names.iter().filter(|name| name.ty.is_pointer()).collect();
        for name in names.iter().filter(|name| !matches!(name.kind, ExprKind::Global(_))) {
            strong.push(Expr::new(name.span, Type::Bool, ExprKind::Shared(Box::new((*name).clone()))));
        }
        let fields = fields.iter().filter(|field| field.ty.is_pointer()).map(|field| (field, &names[..]));
        for (pointer, others) in
            names.iter().enumerate().map(|(index, name)| (*name, &names[index + 1..])).chain(fields)
        {
            let non_null = compare_with(pointer, Operator::Unequal, ExprKind::Null);
            if pointer.base().is_some() { &mut *weak } else { &mut *strong }.push(non_null);
            strong.push(compare_with(pointer, Operator::Equal, ExprKind::Null));
            for other in others.iter().filter(|other| other.ty == pointer.ty) {
                strong.push(compare(pointer, Operator::Equal, other));
                weak.extend(pointer.base().is_none().then(|| compare(pointer, Operator::Unequal, other)));
            }
        }
    }
}

pub fn same_name(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Variable(a), ExprKind::Variable(b)) | (ExprKind::Global(a), ExprKind::Global(b)) => a == b,
        _ => false,
    }
}
