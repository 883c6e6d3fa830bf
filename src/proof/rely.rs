//! That a rely is reflexive and transitive, so that one application stands for any number of steps.

use super::Options;
use super::concrete::Concrete;
use super::evaluate::{this_thread, unknown};
use super::executor::undecided;
use super::heap::Node;
use super::interference::locks_are_kept;
use super::invariants::demanded;
use super::local::{invariant_of_globals, rely_at};
use super::theory::any_node;
use crate::diagnostic::{Code, Diagnostic};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, ExprKind, Printer, Rely, StructId};

/// One shared node at three moments.
pub struct Moments<'a> {
    pub solver: Solver,
    declarations: &'a Declarations,
    nodes: [Node; 3],
    globals: Vec<Term>,
}

impl<'a> Moments<'a> {
    /// The node meets its invariant throughout, and the rule on locks holds between the moments.
    pub fn new(declarations: &'a Declarations, owner: StructId, options: &Options) -> Self {
        let mut solver = Solver::new(options.solver.clone());
        let terms = &mut solver.terms;
        let globals: Vec<Term> = declarations.globals.iter().map(|global| unknown(terms, global.ty)).collect();
        let (address, this) = (terms.fresh_reference(), this_thread(terms));
        let nodes = [(); 3].map(|()| any_node(terms, declarations, address, owner));
        let mut facts = vec![!terms.equal(address, Term::NULL)];
        for invariant in &declarations.invariants {
            facts.push(invariant_of_globals(terms, invariant, &globals));
            facts.extend(nodes.iter().map(|node| demanded(terms, declarations, invariant, node, &globals)));
        }
        for pair in nodes.windows(2) {
            facts.extend(locks_are_kept(terms, declarations, [&pair[0], &pair[1]], this).into_iter().map(|it| it.1));
        }
        facts.into_iter().for_each(|fact| solver.assume(fact));
        Self { solver, declarations, nodes, globals }
    }

    /// The conjunct between two of the moments.
    pub fn step(&mut self, rely: &Rely, [from, to]: [usize; 2]) -> Term {
        let this = this_thread(&mut self.solver.terms);
        rely_at(&mut self.solver.terms, rely, [&self.nodes[from], &self.nodes[to]], &self.globals, this)
    }

    /// The fields that `rely` reads, at the first `count` moments of an example of `claims`.
    fn example(&mut self, rely: &Rely, claims: &[Term], count: usize) -> Result<String, Undecided> {
        let mut concrete = Concrete::of(&mut self.solver, claims)?;
        let mut reads = Vec::new();
        rely.body.walk(&mut |part| {
            reads.extend(Some(part).filter(|part| matches!(part.kind, ExprKind::Field(..) | ExprKind::Flow(..))))
        });
        let mut lines = Vec::new();
        for read in reads {
            let name = Printer { declarations: self.declarations, variables: &rely.variables }.expr(read);
            let values = self.nodes[..count].iter().map(|node| concrete.value(node.value(read), read.ty));
            let line = format!("`{name}` is {}", values.collect::<Result<Vec<_>, _>>()?.join(", then "));
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        Ok(lines.join("; "))
    }
}

/// At most one diagnostic for the rely of each struct.
pub fn check(declarations: &Declarations, rely: &[Rely], options: &Options) -> Vec<Diagnostic> {
    let of_struct = |owner: StructId| {
        let conjuncts: Vec<&Rely> = rely.iter().filter(|rely| rely.owner == owner).collect();
        let keyword = conjuncts.first()?.keyword;
        let fault = first_fault(&mut Moments::new(declarations, owner, options), &conjuncts);
        fault.unwrap_or_else(|reason| {
            Some(undecided(keyword, "the rely could not be shown to be reflexive and transitive", reason))
        })
    };
    (0..declarations.structs.len()).filter_map(of_struct).collect()
}

fn first_fault(moments: &mut Moments<'_>, conjuncts: &[&Rely]) -> Result<Option<Diagnostic>, Undecided> {
    let steps: Vec<Term> =
        conjuncts.iter().flat_map(|rely| [moments.step(rely, [0, 1]), moments.step(rely, [1, 2])]).collect();
    let two_steps = moments.solver.terms.all(steps);
    let laws = [
        (
            Term::TRUE,
            0,
            "reflexive: this conjunct may fail for a step that changes nothing",
            "say what may change, not what must",
        ),
        (
            two_steps,
            2,
            "transitive: this conjunct may fail over two steps that each keep the rely",
            "a guard such as `old(x->mark)` must itself stay true",
        ),
    ];
    for (given, last, problem, help) in laws {
        for rely in conjuncts {
            let claim = moments.step(rely, [0, last]);
            if !moments.solver.proves(given, claim)? {
                let mut error = Diagnostic::new(Code::Rely, rely.body.span, format!("the rely is not {problem}"));
                if let Some(example) =
                    moments.example(rely, &[given, !claim], last + 1).ok().filter(|text| !text.is_empty())
                {
                    error = error.note("for example", example);
                }
                return Ok(Some(error.help(help)));
            }
        }
    }
    Ok(None)
}
