//! The words that one node's values may be told in, and the best that they say of a term.

use super::bounds::{self, Landmark};
use super::inquiry::Inquiry;
use super::stage::Stage;
use super::values::{Bound, Value};
use crate::logic::{self, Term};
use crate::program::{Declarations, FlowId, Printer, Type};
use crate::proof::explain::describe::{Describer, Name};
use crate::proof::state::heap::Heap;

/// Characters in an expression, and in one with a condition.
pub const LONGEST: usize = 70;
const LONGEST_CONDITIONAL: usize = 50;
/// Names and literals that serve as bounds.
const MOST_NAMED: usize = 10;
const MOST_LITERALS: usize = 4;

pub struct Wording<'a> {
    declarations: &'a Declarations,
    names: Vec<Name>,
    landmarks: Vec<Landmark>,
    /// The fields and flows whose values are not what they were in the heap before.
    changed: Vec<String>,
}

impl<'a> Wording<'a> {
    /// The words for the entry `subject` of `heap`: the variables, and the values of the nodes that are `present`. If an
    /// update has made `heap` out of a `former` one, the values that it has changed have names too.
    pub fn new(
        inquiry: &mut Inquiry<'_>,
        stage: &Stage<'a>,
        (heap, former): (&Heap, Option<&Heap>),
        subject: usize,
        present: &[usize],
    ) -> Self {
        let declarations = stage.declarations;
        let nodes = present
            .iter()
            .map(|&it| (heap.nodes[it].address, Type::Pointer(heap.nodes[it].ty), stage.names[it].clone()));
        // A node keeps its name when the variable moves on.
        let is_taken =
            |name: &str| stage.names.iter().zip(&stage.aliases).any(|it| it.0 == name && !it.1.contains(it.0));
        let variables = stage.bindings.iter().filter(|it| !is_taken(it.name));
        let variables: Vec<Name> = variables.map(|it| (it.value, it.ty, it.name.to_owned())).collect();
        let mut wording = Self {
            declarations,
            names: nodes.chain(variables.clone()).collect(),
            landmarks: Vec::new(),
            changed: Vec::new(),
        };
        let (mut own, mut others, mut olds) = (Vec::new(), Vec::new(), Vec::new());
        for &index in present {
            let (node, name) = (&heap.nodes[index], &stage.names[index]);
            let fields = declarations.structs[node.ty].fields.iter().map(|it| (it.ty, format!("{name}->{}", it.name)));
            let flows = declarations.flows.iter().map(|it| (it.ty(), format!("{name}->_flow{}", it.selector())));
            let old = &former.unwrap_or(heap).nodes[index];
            let values = node.fields.iter().chain(&node.flow).zip(old.fields.iter().chain(&old.flow));
            for (position, ((ty, text), (&value, &old))) in fields.chain(flows).zip(values).enumerate() {
                let is_changed = value != old && !inquiry.same(value, old);
                wording.changed.extend(is_changed.then(|| text.clone()));
                if position >= node.fields.len() {
                    continue;
                }
                olds.extend(is_changed.then(|| (old, ty, format!("former({text})"))));
                // A path that names a node means the pointer before the update.
                if !(is_changed && ty.is_pointer()) {
                    wording.names.push((value, ty, text.clone()));
                }
                if index == subject || !stage.aliases[index].is_empty() {
                    if index == subject { &mut own } else { &mut others }.push((value, ty, text));
                }
            }
        }
        wording.names.extend(olds);
        let (own_count, variable_count) = (own.len(), variables.len());
        let named = [own, variables, others].concat().into_iter().enumerate();
        for (position, (term, ty, text)) in named.filter(|it| it.1.1.is_number()).take(MOST_NAMED) {
            let (is_own, is_variable) =
                (position < own_count, (own_count..own_count + variable_count).contains(&position));
            let constant = wording.describer(inquiry, "").number(term);
            let (term, spelt) =
                constant.map_or((term, text.clone()), |it| (inquiry.solver.terms.number(it), Printer::number(it, ty)));
            wording.add(inquiry, Landmark { term, ty, text: spelt, is_own, variable: is_variable.then_some(text) });
        }
        for &number in stage.literals.iter().take(MOST_LITERALS).chain(&[0, 1, logic::MIN, logic::MAX]) {
            let ty = if number == logic::MIN || number == logic::MAX {
                Type::Data
            } else if number < 0 {
                Type::Int
            } else {
                Type::Nat
            };
            let term = inquiry.solver.terms.number(number);
            wording
                .add(inquiry, Landmark { term, ty, text: Printer::number(number, ty), is_own: false, variable: None });
        }
        wording
    }

    fn add(&mut self, inquiry: &mut Inquiry<'_>, landmark: Landmark) {
        let terms = &mut inquiry.solver.terms;
        let equal =
            |it: &Landmark| if it.ty == landmark.ty { terms.equal(it.term, landmark.term) } else { Term::FALSE };
        let claims: Vec<Term> = self.landmarks.iter().map(equal).collect();
        match inquiry.known(&claims).into_iter().position(|is_equal| is_equal) {
            Some(twin) => self.landmarks[twin].variable = self.landmarks[twin].variable.take().or(landmark.variable),
            None => self.landmarks.push(landmark),
        }
    }

    /// A describer that knows all names but `own`.
    fn describer<'s>(&self, inquiry: &'s mut Inquiry<'_>, own: &str) -> Describer<'s>
    where
        'a: 's,
    {
        let (names, sample) = (self.names.iter().filter(|it| it.2 != own).cloned().collect(), inquiry.sample());
        Describer::with_names(inquiry.solver, inquiry.given, self.declarations, names).with_sample(sample)
    }

    /// Whether all that `value` says of the former heap can be said of this one in the same words.
    pub fn still_fits(&self, value: &Value) -> bool {
        !value.expressions().any(|text| self.changed.iter().any(|name| text.contains(name.as_str())))
    }

    /// A node, a variable or a field that has the value of `pointer`.
    pub fn pointer(&self, inquiry: &mut Inquiry<'_>, pointer: Term, ty: Type) -> Option<String> {
        self.describer(inquiry, "").value(pointer, ty)
    }

    /// The best that is proved of `term`, the value of a field whose name is `own`.
    pub fn field(&self, inquiry: &mut Inquiry<'_>, term: Term, ty: Type, own: &str) -> Value {
        let mut value = self.bounded(inquiry, term, ty);
        if value.exact.is_none() {
            value.exact = self.describer(inquiry, own).value(term, ty).filter(|text| is_short(text));
            // A node is not `NULL`, and a variable has a hover of its own.
            value.bounds.retain(|_| value.exact.is_none() || ty.is_number());
        }
        value
    }

    /// The best that is proved of `term`, a value of a flow. If it has no expression in numbers and fields, it may have
    /// one as `relative`, in which the `sources` stand for flows.
    pub fn flow(
        &self,
        inquiry: &mut Inquiry<'_>,
        (stage, id): (&Stage<'_>, FlowId),
        term: Term,
        relative: Option<(Term, &[(Term, String)])>,
    ) -> Value {
        let flow = &stage.declarations.flows[id];
        let mut value = self.bounded(inquiry, term, flow.ty());
        if value.exact.is_none() {
            value.exact = self.expression(inquiry, term, flow.ty(), &[]);
            value.bounds.retain(|it| value.exact.is_none() || !flow.ty().holds_keys() || matches!(it, Bound::Has(_)));
        }
        if let (None, Some((term, sources))) = (&value.exact, relative) {
            value.exact = self.expression(inquiry, term, flow.ty(), sources);
            value.bounds.retain(|it| value.exact.is_none() || !matches!(it, Bound::Relation('⊆', _)));
        }
        Value { is_zero: value.exact.as_deref() == Some(flow.monoid.zero_text()), ..value }
    }

    /// A short expression for `term`, a value of a flow, in which the `sources` stand for flows.
    pub fn expression(
        &self,
        inquiry: &mut Inquiry<'_>,
        term: Term,
        ty: Type,
        sources: &[(Term, String)],
    ) -> Option<String> {
        self.describer(inquiry, "").flow(term, ty, sources).filter(|text| is_short(text))
    }

    fn bounded(&self, inquiry: &mut Inquiry<'_>, term: Term, ty: Type) -> Value {
        match ty {
            Type::Keys => bounds::of_set(inquiry, term, &self.landmarks),
            Type::Multiset => match self.describer(inquiry, "").constant(term, ty) {
                Some(constant) => Value::exactly(constant),
                None => bounds::of_multiset(inquiry, term, &self.landmarks),
            },
            _ if !ty.is_number() => bounds::of_reference(inquiry, self.declarations, term, ty),
            _ => match self.describer(inquiry, "").constant(term, ty) {
                Some(constant) => Value::exactly(constant),
                None => bounds::of_number(inquiry, term, ty, &self.landmarks),
            },
        }
    }
}

/// Whether `text` can be read at a glance: it is short, and no condition in it stands in another or compares values.
fn is_short(text: &str) -> bool {
    match text.matches('?').count() {
        0 => text.len() <= LONGEST,
        count => count == 1 && text.len() <= LONGEST_CONDITIONAL && !text.contains("==") && !text.contains("!="),
    }
}
