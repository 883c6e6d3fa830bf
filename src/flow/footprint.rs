//! The search for a footprint: forward, then complete, then minimal.

use super::{Change, Difference, Method, Target};
use crate::logic::{Solver, Term, Undecided};

pub struct Search {
    /// The candidates of the forward search.
    pub steps: Vec<Step>,
    /// Whether the last of them is a footprint.
    pub forward: bool,
    /// An inclusion-minimal footprint, if there is any.
    pub footprint: Option<Vec<bool>>,
    /// Where there is none: the transfer failure of the set of all nodes.
    pub escapes: Vec<Difference>,
}

pub struct Step {
    pub inside: Vec<bool>,
    pub failure: Vec<Difference>,
}

/// Finds a footprint that holds the `written` nodes, which must include all whose edges change.
pub fn search(solver: &mut Solver, change: &Change, written: &[bool]) -> Result<Search, Undecided> {
    let steps = forward(solver, change, written)?;
    let last = &steps[steps.len() - 1];
    let mut search =
        Search { forward: last.failure.is_empty(), footprint: None, escapes: Vec::new(), steps: Vec::new() };
    let mut footprint = last.inside.clone();
    if !search.forward {
        // *Canonical footprint*: there is a footprint exactly if the set of all nodes is one.
        footprint.fill(true);
        search.escapes = if footprint == last.inside {
            last.failure.clone()
        } else {
            change.transfer_failure(solver, &footprint)?
        };
    }
    if search.escapes.is_empty() {
        minimise(solver, change, written, &mut footprint)?;
        search.footprint = Some(footprint);
    }
    Ok(Search { steps, ..search })
}

/// Adds the transfer failure to the candidate until it is empty or leaves the graph.
fn forward(solver: &mut Solver, change: &Change, written: &[bool]) -> Result<Vec<Step>, Undecided> {
    let mut steps = Vec::new();
    let mut inside = written.to_vec();
    loop {
        let failure = change.transfer_failure(solver, &inside)?;
        let (mut next, mut done) = (inside.clone(), failure.is_empty());
        for difference in &failure {
            match difference.to {
                Target::Node(node) => next[node] = true,
                Target::Outside(_) => done = true,
            }
        }
        steps.push(Step { inside, failure });
        if done {
            return Ok(steps);
        }
        inside = next;
    }
}

/// *Footprint monotonicity*: supersets of footprints are footprints. So a node that cannot be dropped now cannot be
/// dropped from any smaller footprint, and one pass leaves a minimal one.
fn minimise(solver: &mut Solver, change: &Change, written: &[bool], footprint: &mut [bool]) -> Result<(), Undecided> {
    if footprint == written {
        return Ok(());
    }
    let mut needed = written.to_vec();
    if change.method == Method::Auto {
        mark_affected(solver, change, footprint, &mut needed)?;
    }
    for node in (0..footprint.len()).rev() {
        if footprint[node] && !needed[node] {
            footprint[node] = false;
            footprint[node] = !change.is_footprint(solver, footprint)?;
        }
    }
    Ok(())
}

/// A frame keeps its inflow. So a node to which some edge really carries another value is in every footprint.
fn mark_affected(
    solver: &mut Solver,
    change: &Change,
    footprint: &[bool],
    needed: &mut [bool],
) -> Result<(), Undecided> {
    let mut affected = vec![Term::FALSE; footprint.len()];
    for layer in &change.layers {
        let real = layer.real_inflow(&mut solver.terms, footprint);
        let flows = layer.flows(solver, change.given, footprint, &real)?;
        for pair in layer.pairs(footprint, |to| matches!(to, Target::Node(node) if footprint[node] && !needed[node])) {
            if let Target::Node(node) = pair.1 {
                let differs = layer.differs(&mut solver.terms, &flows, pair);
                affected[node] = solver.terms.or(affected[node], differs);
            }
        }
    }
    let possible = solver.possible(change.given, &affected)?;
    needed.iter_mut().zip(possible).for_each(|(needed, affected)| *needed |= affected);
    Ok(())
}
