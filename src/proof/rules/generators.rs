//! A generator over a `def @monoid` may use its flow in any way, so it must be proved monotone.
//!
//! That is asked of any values of the node's fields. Flows exist in the middle of `__init__` too, and of a heap that is
//! about to be found to break an invariant.

use crate::logic::{Assumptions, Setup, Term, Undecided};
use crate::program::{Declarations, Generator};
use crate::proof::state::heap::Node;
use crate::proof::state::local::edge_function;

/// How a generator sends less, or something else, for more flow.
pub struct Decrease {
    pub solver: Assumptions,
    pub node: Node,
    /// A member and one right above it.
    pub members: [usize; 2],
    /// What the node sends for each.
    pub sent: [Term; 2],
    /// Where the second of those is not at or above the first. It has a model.
    pub failure: Term,
}

/// `None` if the generator is monotone. Each over a built-in flow is, by its form.
pub fn decrease(
    declarations: &Declarations,
    generator: &Generator,
    setup: &Setup,
) -> Result<Option<Decrease>, Undecided> {
    let monoid = &declarations.flows[generator.flow].monoid;
    let Some(table) = monoid.table() else { return Ok(None) };
    let mut solver = Assumptions::new(setup.clone());
    let address = solver.terms.fresh_reference();
    let node = Node::any(&mut solver.terms, declarations, (address, generator.owner));
    let function = edge_function(&mut solver.terms, generator, &node);
    for members in table.covers() {
        let terms = &mut solver.terms;
        let sent = members.map(|member| terms.number(member as i64)).map(|member| function.apply(terms, member));
        let failure = !monoid.below(terms, sent[0], sent[1]);
        if solver.allows(Term::TRUE, failure)? {
            return Ok(Some(Decrease { solver, node, members, sent, failure }));
        }
    }
    Ok(None)
}
