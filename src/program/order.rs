//! The order in which a proof reads the conjuncts of an assertion.

use super::{Assertion, Claim, Conjunct, Expr, ExprKind, VariableId};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::mem::{Discriminant, discriminant};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Rest,
    /// Ownership that needs no other node or bound name.
    PlainNode,
    PlainFact,
    /// All other ownership, and the bindings.
    Dependent,
    Fact,
    Path,
    Forall,
}

impl Assertion {
    /// Puts `Obj(..)` first, then what needs no node, then the other owned nodes and the bindings, each after those
    /// that it reads, then the facts, and last each `Path` and each `forall`.
    pub fn ordered(conjuncts: Vec<Conjunct>) -> Self {
        let bound: Vec<VariableId> =
            conjuncts.iter().filter_map(|it| if let Claim::Bind(id, _) = it.claim { Some(id) } else { None }).collect();
        // Two spellings of one node hide a dependency. Then the shorter path is the best guess at which comes first,
        // unless bound names or conditions suggest that the written order is deliberate.
        let by_length = bound.is_empty() && !conjuncts.iter().any(|it| it.guard.as_ref().is_some_and(Expr::reads_heap));
        let mut staged: Vec<(Stage, Conjunct)> = conjuncts.into_iter().map(|it| (stage(&it, &bound), it)).collect();
        staged.sort_by_cached_key(|(stage, conjunct)| match &conjunct.claim {
            Claim::Obj(node) | Claim::Fresh(node) if by_length => {
                (*stage, std::iter::successors(node.base(), |it| it.base()).count())
            }
            _ => (*stage, 0),
        });
        let start = staged.partition_point(|(stage, _)| *stage < Stage::Dependent);
        let end = staged.partition_point(|(stage, _)| *stage <= Stage::Dependent);
        let mut conjuncts: Vec<Conjunct> = staged.into_iter().map(|(_, conjunct)| conjunct).collect();
        let later = conjuncts.split_off(end);
        let dependent = conjuncts.split_off(start);
        conjuncts.extend(by_dependencies(dependent).into_iter().chain(later));
        Self { conjuncts }
    }
}

fn stage(conjunct: &Conjunct, bound: &[VariableId]) -> Stage {
    let plain = !conjunct.expressions().any(|part| part.reads_heap() || bound.iter().any(|&id| part.mentions(id)));
    match conjunct.claim {
        Claim::Rest => Stage::Rest,
        Claim::Obj(_) | Claim::Fresh(_) if plain => Stage::PlainNode,
        Claim::Fact(_) if plain => Stage::PlainFact,
        Claim::Obj(_) | Claim::Fresh(_) | Claim::Bind(..) => Stage::Dependent,
        Claim::Fact(_) => Stage::Fact,
        Claim::Path(_) => Stage::Path,
        Claim::Forall(..) => Stage::Forall,
    }
}

/// Takes, again and again, the first conjunct that waits for no other. In a cycle that is just the first.
fn by_dependencies(conjuncts: Vec<Conjunct>) -> Vec<Conjunct> {
    let mut values = Values::default();
    let gives: Vec<Option<Resource>> = conjuncts.iter().map(|it| values.given_by(&it.claim)).collect();
    let mut outstanding: FxHashMap<Resource, usize> = FxHashMap::default();
    gives.iter().flatten().for_each(|&it| *outstanding.entry(it).or_default() += 1);
    let mut waiting = VecDeque::new();
    for (conjunct, gives) in conjuncts.into_iter().zip(gives) {
        let mut needs = Vec::new();
        conjunct.expressions().for_each(|expr| values.needed_by(expr, false, &mut needs));
        needs.retain(|&it| Some(it) != gives && outstanding.contains_key(&it));
        waiting.push_back((conjunct, gives, needs));
    }
    let next = || {
        let ready = waiting.iter().position(|(.., needs)| needs.iter().all(|it| outstanding[it] == 0));
        let (conjunct, gives, _) = waiting.remove(ready.unwrap_or(0))?;
        if let Some(count) = gives.and_then(|it| outstanding.get_mut(&it)) {
            *count -= 1;
        }
        Some(conjunct)
    };
    std::iter::from_fn(next).collect()
}

/// What one conjunct gives and another needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    /// By the number of its pointer in [`Values`].
    Node(usize),
    Name(VariableId),
}

/// Numbers expressions, so that those spelt alike get one number. A bound name gets that of its value.
#[derive(Default)]
struct Values {
    numbers: FxHashMap<(Discriminant<ExprKind>, i64, Vec<usize>), usize>,
    names: FxHashMap<VariableId, usize>,
}

impl Values {
    fn given_by(&mut self, claim: &Claim) -> Option<Resource> {
        match claim {
            Claim::Obj(node) | Claim::Fresh(node) => Some(Resource::Node(self.number(node))),
            Claim::Bind(name, value) => {
                let number = self.number(value);
                self.names.insert(*name, number);
                Some(Resource::Name(*name))
            }
            _ => None,
        }
    }

    /// A read under `old` needs no node of this assertion.
    fn needed_by(&mut self, expr: &Expr, under_old: bool, needs: &mut Vec<Resource>) {
        if let ExprKind::Variable(id) = expr.kind {
            needs.push(Resource::Name(id));
        }
        needs.extend(expr.base().filter(|_| !under_old).map(|base| Resource::Node(self.number(base))));
        let under_old = under_old || matches!(expr.kind, ExprKind::Old(_));
        expr.children().iter().for_each(|child| self.needed_by(child, under_old, needs));
    }

    fn number(&mut self, expr: &Expr) -> usize {
        use ExprKind as K;
        let detail = match expr.kind {
            K::Variable(id) if self.names.contains_key(&id) => return self.names[&id],
            K::Variable(id) | K::Global(id) | K::Field(_, id) | K::Flow(_, id) | K::Inflow(_, id) => id as i64,
            K::Truth(value) => value.into(),
            K::Number(value) => value,
            K::Binary(operator, _) => operator as i64,
            K::Interval(_, [low, high]) => 2 * i64::from(low) + i64::from(high),
            K::Highest(_) => 0,
            K::Null | K::NoKeys | K::ThisThread | K::Old(_) | K::Not(_) | K::Shared(_) | K::Conditional(_) => 0,
            K::Contents | K::Once(_) | K::Element(_) => 0,
        };
        let children = expr.children().iter().map(|child| self.number(child)).collect();
        let next = self.numbers.len();
        *self.numbers.entry((discriminant(&expr.kind), detail, children)).or_insert(next)
    }
}
