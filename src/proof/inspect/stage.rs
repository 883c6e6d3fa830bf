//! The nodes of a state, with what to call them.

use crate::logic::{Node, Solver, Term};
use crate::program::{Declarations, Type, Variable};
use crate::proof::explain::describe::Describer;
use crate::proof::explain::names::{Binding, bindings, node_names};
use crate::proof::state::heap::Heap;
use crate::proof::state::symbolic::State;

/// In a larger heap, no path is tried as an alias.
const MOST_FOLLOWED: usize = 60;

pub struct Stage<'a> {
    pub declarations: &'a Declarations,
    pub bindings: Vec<Binding<'a>>,
    pub before: &'a State,
    /// If the place is an update: the heap after it, which has the same entries.
    pub after: Option<&'a Heap>,
    /// One for each entry.
    pub names: Vec<String>,
    /// For each entry that is shown, the variables that point to it, and then the fields of nodes that can be spelt.
    pub aliases: Vec<Vec<String>>,
    /// The entries that may stand for a node which no earlier one does.
    pub shown: Vec<usize>,
    /// The finite numbers in the facts, those nearest to 0 first.
    pub literals: Vec<i64>,
}

impl<'a> Stage<'a> {
    pub fn new(
        solver: &mut Solver,
        (declarations, variables): (&'a Declarations, &'a [Variable]),
        before: &'a State,
        after: Option<&'a State>,
    ) -> Self {
        let bindings = bindings(declarations, variables, &before.variables, &before.globals);
        let (names, primary) = (node_names(declarations, &bindings, before), before.heap.primary(&mut solver.terms));
        let mut literals = Vec::new();
        solver.terms.walk(&[solver.facts(), &[before.path]].concat(), |term, node| {
            literals.extend(if let Node::Number(it) = node {
                solver.terms.is_finite(term).then_some(it)
            } else {
                None
            });
            true
        });
        literals.sort_unstable_by_key(|it| (it.abs(), *it));
        literals.retain(|it| ![0, 1].contains(it));
        let mut describer = Describer::with_names(solver, before.path, declarations, Vec::new());
        let shown = (0..names.len()).filter(|&index| primary[index] == Term::TRUE || !describer.knows(!primary[index]));
        let addresses = |heap: &Heap| heap.nodes.iter().map(|it| it.address).collect::<Vec<_>>();
        let after = after.map(|it| &it.heap).filter(|after| addresses(after) == addresses(&before.heap));
        let (shown, aliases) = (shown.collect(), vec![Vec::new(); names.len()]);
        let mut stage = Self { declarations, bindings, before, after, names, aliases, shown, literals };
        stage.find_aliases(&mut describer);
        stage
    }

    fn find_aliases(&mut self, describer: &mut Describer<'_>) {
        let (declarations, nodes, aliases) = (self.declarations, &self.before.heap.nodes, &mut self.aliases);
        let mut holders = Vec::new();
        let mut pointers: Vec<_> = self.bindings.iter().map(|it| (it.value, it.ty, it.name.to_owned())).collect();
        for next in 0.. {
            for (value, ty, text) in pointers {
                for &index in self.shown.iter().filter(|&&index| Type::Pointer(nodes[index].ty) == ty) {
                    if describer.same(value, nodes[index].address) {
                        holders.extend(aliases[index].is_empty().then_some(index));
                        let place = if text == self.names[index] { 0 } else { aliases[index].len() };
                        aliases[index].insert(place, text.clone());
                    }
                }
            }
            let Some(&holder) = holders.get(next).filter(|_| nodes.len() <= MOST_FOLLOWED) else { break };
            let fields = &declarations.structs[nodes[holder].ty].fields;
            let spell = |(field, value, ty): (usize, _, _)| {
                (value, Type::Pointer(ty), format!("{}->{}", aliases[holder][0], fields[field].name))
            };
            pointers = nodes[holder].pointers(declarations).map(spell).collect();
        }
    }
}
