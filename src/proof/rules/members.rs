//! What a run does to a flow, worked out from an arbitrary member.
//!
//! If each member sends flow only to the next, by a filter or unchanged, and each after the first gets flow only from
//! the one before, then the run acts as one node that passes on what all members do.

use super::context::Reasoner;
use super::outsider::sends;
use super::paths::invariant_of;
use super::roots::{root_inflow, roots};
use crate::logic::Term;
use crate::program::{FlowId, Type};
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::{Node, Summary};
use crate::proof::state::local::edge_function;
use crate::proof::state::runs::Run;
use crate::proof::state::search_structure::searched_flows;
use crate::proof::state::symbolic::State;

/// A member after the first, with the keys of each flow that the members before it pass on.
pub struct Member {
    pub node: Node,
    passed: Vec<Option<Term>>,
}

impl Member {
    /// Its value of a `flow` that goes along the run, if the first member has the value `first`.
    pub fn flow(&self, cx: &mut Reasoner<'_>, flow: FlowId, first: Term) -> Term {
        self.passed[flow].map_or(first, |keys| cx.terms().and(first, keys))
    }
}

/// The flows that go along `run`.
pub fn carried(cx: &Reasoner<'_>, run: &Run) -> Vec<FlowId> {
    let generators = cx.declarations.generators.iter();
    generators.filter(|it| (it.owner, it.field) == (run.ty, run.field)).map(|it| it.flow).collect()
}

/// Any member of `run`, which is not empty, where it is `held`.
fn any_member(cx: &mut Reasoner<'_>, state: &State, run: &Run) -> Node {
    let (declarations, terms) = (cx.declarations, cx.terms());
    let address = terms.fresh_reference();
    let node = Node::any(terms, declarations, (address, run.ty));
    let (null, ends) = (terms.equal(node.fields[run.field], Term::NULL), terms.equal(run.to, Term::NULL));
    let mut facts = vec![run.may_hold(terms, &node), terms.implies(null, ends)];
    facts.extend(node.pointers(declarations).map(|(_, to, ty)| !state.heap.has(terms, to, ty, |it| it.fresh)));
    facts.push(invariant_of(cx, state, &node));
    let (held, facts) = (cx.terms().fresh_bool(), cx.terms().all(facts));
    cx.assume_if(state, held, facts);
    Node { held, ..node }
}

/// The summary of `run`, whose `first` member is given, if its members are such that it has one. For each of the
/// `keys` that the run does not pass, it is assumed that some member stops it.
pub fn summarise(cx: &mut Reasoner<'_>, state: &State, run: &Run, first: &Node, keys: &[Term]) -> Option<Summary> {
    let (declarations, any) = (cx.declarations, any_member(cx, state, run));
    let mut passes = vec![None; declarations.flows.len()];
    for flow in carried(cx, run) {
        let (declared, mut filter) = (&declarations.flows[flow], None);
        let value = unknown(cx.terms(), declared.ty());
        for (_, generator) in declarations.generators_of(run.ty, flow) {
            let terms = cx.terms();
            let (function, null) =
                (edge_function(terms, generator, &any), terms.equal(any.fields[generator.field], Term::NULL));
            let sent = function.apply(terms, value);
            let is_sent = |cx: &mut Reasoner<'_>, expected: Term, unless: Term| {
                let same = cx.terms().identical(sent, expected);
                let claim = cx.terms().any([!any.held, unless, same]);
                cx.knows(state, claim)
            };
            if generator.field != run.field {
                is_sent(cx, declared.monoid.zero(), null).then_some(())?;
            } else if !is_sent(cx, value, Term::FALSE) {
                let kept = (declared.ty() == Type::Keys).then(|| function.apply(cx.terms(), Term::TRUE))?;
                let filtered = cx.terms().and(value, kept);
                filter = Some(is_sent(cx, filtered, Term::FALSE).then_some(generator)?);
            }
        }
        let Some(generator) = filter else { continue };
        let all = *passes[flow].insert(cx.terms().fresh_set());
        let kept_at = |cx: &mut Reasoner<'_>, node: &Node| {
            edge_function(cx.terms(), generator, node).apply(cx.terms(), Term::TRUE)
        };
        let at_first = kept_at(cx, first);
        let within = cx.terms().implies(all, at_first);
        let within = cx.terms().forall(within);
        cx.assume(state, within);
        for &key in keys {
            let blocker = any_member(cx, state, run);
            let (kept, terms) = (kept_at(cx, &blocker), cx.terms());
            let (passes, is_kept) = (terms.contains(all, key), terms.contains(kept, key));
            let stops = terms.and(blocker.held, !is_kept);
            cx.assume_if(state, !passes, stops);
        }
    }
    Some(Summary { field: run.field, passes })
}

/// Any member after the `first`, if each can be shown to get flow only from the one before it.
///
/// The proof is by induction along the run: if that holds up to here, the one before sends part of the first's flow.
pub fn later_member(
    cx: &mut Reasoner<'_>,
    state: &State,
    run: &Run,
    first: &Node,
    summary: &Summary,
) -> Option<Member> {
    let (declarations, flows, mut node) = (cx.declarations, carried(cx, run), any_member(cx, state, run));
    let is_first = cx.terms().equal(node.address, first.address);
    node.held = cx.terms().and(node.held, !is_first);
    let passed = summary.passes.iter().map(|all| {
        let more = cx.terms().fresh_set();
        all.map(|all| cx.terms().or(all, more))
    });
    let member = Member { passed: passed.collect(), node };
    let (node, mut besides, mut is_alone) = (&member.node, Vec::new(), Term::TRUE);
    for &flow in &flows {
        let (declared, from_before) = (&declarations.flows[flow], member.flow(cx, flow, first.flow[flow]));
        let terms = cx.terms();
        let other = unknown(terms, declared.ty());
        let (total, none) =
            (declared.monoid.sum(terms, from_before, other), terms.identical(other, declared.monoid.zero()));
        let mut fact = terms.identical(node.flow[flow], total);
        if searched_flows(declarations).any(|it| it == flow) {
            let silent = terms.forall(!from_before);
            let one_source = terms.or(silent, none);
            fact = terms.and(fact, one_source);
        }
        is_alone = terms.and(is_alone, none);
        cx.assume_if(state, node.held, fact);
        besides.push((flow, other, none));
    }
    assume_second_senders(cx, state, node, &besides);
    let claim = cx.terms().implies(node.held, is_alone);
    cx.knows(state, claim).then_some(member)
}

/// No flow from nowhere: what `node` gets `besides` its predecessor's is root inflow, or comes from some shared node.
fn assume_second_senders(cx: &mut Reasoner<'_>, state: &State, node: &Node, besides: &[(FlowId, Term, Term)]) {
    let (declarations, axioms, roots) = (cx.declarations, cx.axioms, roots(cx, &state.globals));
    for &(flow, _, none) in besides.iter().filter(|it| axioms.rooted && axioms.strict[it.0] && besides.len() > 1) {
        let zero = declarations.flows[flow].monoid.zero();
        let root = root_inflow(cx.terms(), declarations, &roots, &state.globals, node, flow);
        let mut cases = vec![none, !cx.terms().identical(root, zero)];
        for ty in 0..declarations.structs.len() {
            let address = cx.terms().fresh_reference();
            let sender = Node::any(cx.terms(), declarations, (address, ty));
            let (mut facts, terms) = (vec![invariant_of(cx, state, &sender)], cx.terms());
            for &(each, other, _) in besides {
                let sent = sends(terms, declarations, each, &sender, node);
                let below = declarations.flows[each].monoid.below(terms, sent, other);
                facts.extend([
                    terms.forall(below),
                    if each == flow { !terms.identical(sent, zero) } else { Term::TRUE },
                ]);
            }
            cases.push(terms.all(facts));
        }
        let explained = cx.terms().any(cases);
        cx.assume_if(state, node.held, explained);
    }
}
