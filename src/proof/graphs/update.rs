//! The check of a `@graph`: its update has a footprint, and its assertions hold.

use super::instance::{Flaw, Instance, Symbols, demand};
use crate::flow::{self, Change, Layer, Search};
use crate::logic::{Assumptions, Term, Undecided};
use crate::program::{Declarations, Graph};
use crate::proof::prover::{Options, Prover, Verdict};

pub struct CheckedGraph<'a> {
    pub verdict: Verdict,
    pub facts: Assumptions,
    pub symbols: Symbols,
    pub instance: Instance<'a>,
    pub flaws: Vec<Flaw<'a>>,
    pub search: Option<(Change, Search)>,
    /// Why some of it was not decided.
    pub unanswered: Option<Undecided>,
}

/// With an `objection` to the method, the update is left undecided.
pub fn check<'a>(
    declarations: &'a Declarations,
    graph: &'a Graph,
    objection: Option<&str>,
    options: &Options,
) -> CheckedGraph<'a> {
    let mut prover = Prover::new(&options.solver);
    let mut symbols = Symbols::new(prover.terms(), &graph.variables);
    let mut instance = Instance::new(prover.terms(), declarations, graph, symbols.values.clone());
    let (mut flaws, mut search) = (Vec::new(), None);
    let checked = symbols.connect(&mut prover, std::slice::from_mut(&mut instance), &mut flaws).and_then(|()| {
        let update = match objection {
            Some(objection) => Err(Undecided::Because(objection.to_owned())),
            None => update(&mut prover, declarations, &instance, options).map(|found| search = Some(found)),
        };
        update.and(assertions(&mut prover, &mut instance, &mut flaws))
    });
    let unanswered = checked.err().inspect(|reason| prover.give_up(reason));
    let (verdict, facts) = prover.conclude();
    CheckedGraph { verdict, facts, symbols, instance, flaws, search, unanswered }
}

fn update(
    prover: &mut Prover,
    declarations: &Declarations,
    instance: &Instance<'_>,
    options: &Options,
) -> Result<(Change, Search), Undecided> {
    let layers = (0..declarations.flows.len()).map(|id| {
        let [before, after] = [0, 1].map(|side| instance.graph(prover.terms(), side, id));
        Layer::new(prover.terms(), before, after, instance.nodes[0].iter().map(|node| node.flow[id]).collect())
    });
    let change = Change { layers: layers.collect(), given: Term::TRUE, method: options.method };
    let written: Vec<bool> = instance.syntax.nodes.iter().map(|node| node.is_written()).collect();
    let search = flow::search(prover.ask(), &change, &written)?;
    prover.discharge_footprint(Some(&search));
    if search.footprint.is_none() {
        prover.refute()?;
    }
    Ok((change, search))
}

fn assertions<'a>(
    prover: &mut Prover,
    instance: &mut Instance<'a>,
    flaws: &mut Vec<Flaw<'a>>,
) -> Result<(), Undecided> {
    let assertions = &instance.syntax.assertions;
    if !assertions.is_empty() {
        instance.solve(prover.ask(), 1)?;
    }
    for assertion in assertions {
        if let Some(claim) = instance.evaluate(prover, assertion, 1, flaws)?
            && !demand(prover, claim)?
        {
            flaws.push(Flaw::Assertion(assertion, claim));
        }
    }
    Ok(())
}
