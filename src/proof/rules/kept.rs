//! What other threads, a call, a loop or an unbounded update keep of a node.

use super::context::Reasoner;
use super::effects::{touch, touch_flow, touch_surroundings};
use super::rely::names_self;
use crate::logic::{Term, Terms};
use crate::program::{Rely, Writes};
use crate::proof::state::epoch::{Beyond, Handover, Moment};
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::heap::Node;
use crate::proof::state::rely::{Surroundings, locks_are_kept, rely_at};

/// What the steps of other threads keep of a shared node.
pub fn by_others(cx: &mut Reasoner<'_>, nodes: [&Node; 2], surroundings: &Surroundings) -> Vec<Term> {
    let (declarations, axioms, terms) = (cx.declarations, cx.axioms, cx.terms());
    let this = this_thread(terms);
    let mut kept: Vec<Term> = locks_are_kept(terms, declarations, nodes, this).into_iter().map(|it| it.1).collect();
    let rely = axioms.rely.iter().filter(|rely| rely.owner == nodes[0].ty);
    kept.extend(rely.map(|rely| rely_at(terms, rely, nodes, surroundings, this)));
    kept
}

/// What is kept of a shared node that stays behind while this thread makes `writes` to others. If those change what
/// the rely reads beside the node, as by freeing a wide lock, the other threads' steps no longer add up to one.
pub fn in_frame(
    cx: &mut Reasoner<'_>,
    nodes: [&Node; 2],
    surroundings: &Surroundings,
    writes: Option<&Writes>,
) -> Vec<Term> {
    let (declarations, axioms) = (cx.declarations, cx.axioms);
    let is_touched = |rely: &Rely| touch_surroundings(declarations, writes, &rely.body);
    let rely = || axioms.rely.iter().enumerate().filter(|(_, rely)| rely.owner == nodes[0].ty);
    if !rely().any(|(_, rely)| is_touched(rely)) {
        return by_others(cx, nodes, surroundings);
    }
    let (this, terms) = (this_thread(cx.terms()), cx.terms());
    let mut kept: Vec<Term> = locks_are_kept(terms, declarations, nodes, this).into_iter().map(|it| it.1).collect();
    let lasting = rely().filter(|&(id, rely)| !names_self(rely) || axioms.stands_alone[id] && !is_touched(rely));
    kept.extend(lasting.map(|(_, rely)| rely_at(terms, rely, nodes, surroundings, this)));
    kept
}

/// What a call or a loop keeps of a node. Each of the two is `held` where it is shared.
pub fn by_handover(
    cx: &mut Reasoner<'_>,
    before: &Moment,
    handover: &Handover,
    nodes: [&Node; 2],
    surroundings: &Surroundings,
) -> Term {
    let (declarations, axioms, terms, [old, new]) = (cx.declarations, cx.axioms, cx.terms(), nodes);
    let (mut exists, mut taken) = (old.held, terms.and(Term::truth(handover.rest), old.held));
    let mut may_publish = handover.writes.as_ref().is_none_or(|writes| writes.allocates);
    for (entry, &goes) in before.heap.nodes.iter().zip(&handover.taken) {
        let at = entry.is_at(terms, old.address, old.ty);
        let here = terms.and(at, goes);
        (exists, taken) = (terms.or(exists, at), terms.or(taken, here));
        may_publish |= terms.and(goes, entry.fresh) != Term::FALSE;
    }
    let mut kept = vec![if may_publish || handover.interleaved {
        terms.implies(old.held, new.held)
    } else {
        terms.equal(old.held, new.held)
    }];

    // Where no other thread can act on it, it keeps what is not written, and if it was not handed over, everything.
    let is_alone = terms.and(exists, if handover.interleaved { !new.held } else { Term::TRUE });
    let is_framed = terms.and(is_alone, !taken);
    let writes = handover.writes.as_ref();
    let fields = (0..old.fields.len()).map(|field| writes.is_none_or(|it| it.fields.contains(&(old.ty, field))));
    let flows = (0..old.flow.len()).map(|flow| writes.is_none_or(|it| touch_flow(declarations, it, flow)));
    let values = old.fields.iter().chain(&old.flow).zip(new.fields.iter().chain(&new.flow));
    for (is_written, (&a, &b)) in fields.chain(flows).zip(values) {
        let when = if is_written { is_framed } else { is_alone };
        if when != Term::FALSE {
            let same = terms.identical(a, b);
            kept.push(terms.implies(when, same));
        }
    }

    // Every step, this thread's too, keeps the rely of a thread that is idle. So that holds of them all together.
    let (this, mut relied) = (this_thread(terms), Vec::new());
    for (id, rely) in axioms.rely.iter().enumerate().filter(|(_, rely)| rely.owner == old.ty) {
        if !names_self(rely) || axioms.stands_alone[id] && writes.is_some_and(|it| !touch(declarations, it, &rely.body))
        {
            relied.push(rely_at(terms, rely, nodes, surroundings, this));
        }
    }
    let locks = locks_are_kept(terms, declarations, nodes, this).into_iter();
    relied.extend(
        locks.filter(|&(field, _)| writes.is_some_and(|it| !it.fields.contains(&(old.ty, field)))).map(|it| it.1),
    );
    let relied = terms.all(relied);
    kept.push(terms.implies(old.held, relied));
    terms.all(kept)
}

/// What an update that has left `entries` keeps of any node, if it reaches `beyond` them.
pub fn by_wide_step(cx: &mut Reasoner<'_>, entries: &[Node], beyond: &Beyond, [old, new]: [&Node; 2]) -> Term {
    let (declarations, terms) = (cx.declarations, cx.terms());
    let mut unlisted = vec![agreement(terms, &Node { flow: new.flow.clone(), ..old.clone() }, new, old.held)];
    for (flow, declared) in declarations.flows.iter().enumerate() {
        let (values, same) = ([old.flow[flow], new.flow[flow]], terms.identical(old.flow[flow], new.flow[flow]));
        unlisted.push(match beyond {
            Beyond::Spread(spreads) => {
                spreads.iter().find(|it| it.flow == flow).map_or(same, |it| it.relation.of_values(terms, values))
            }
            Beyond::Run { run, first, other } => {
                let (is_first, as_first) =
                    (first.is_at(terms, old.address, old.ty), terms.identical(values[1], first.flow[flow]));
                let part = declared.monoid.below(terms, values[1], first.flow[flow]);
                let (part, may_be_member) = (terms.forall(part), run.may_hold(terms, old));
                let as_member = if other.contains(&flow) { Term::FALSE } else { terms.and(may_be_member, part) };
                let otherwise = terms.or(same, as_member);
                terms.ite(is_first, as_first, otherwise)
            }
        });
    }
    entries.iter().fold(terms.all(unlisted), |kept, entry| {
        let (at, same) = (entry.is_at(terms, new.address, new.ty), agreement(terms, entry, new, !entry.fresh));
        terms.ite(at, same, kept)
    })
}

/// That `ghost` has the fields and flows of `node`, and is held exactly where `shared` holds.
pub fn agreement(terms: &mut Terms, node: &Node, ghost: &Node, shared: Term) -> Term {
    if node.ty != ghost.ty {
        return Term::TRUE;
    }
    let values = node.fields.iter().chain(&node.flow).zip(ghost.fields.iter().chain(&ghost.flow));
    values.fold(terms.equal(shared, ghost.held), |all, (&a, &b)| {
        let same = terms.identical(a, b);
        terms.and(all, same)
    })
}
