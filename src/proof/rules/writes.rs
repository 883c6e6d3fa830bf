//! A function with a `@writes` clause does only what that lists.

use super::context::Proof;
use super::demand::discharge;
use super::effects::of_function;
use crate::logic::Term;
use crate::program::Writes;
use crate::proof::prover::{Duty, Excess};
use crate::proof::state::symbolic::State;

/// Demands, where `when` holds, that each open function's `@writes` clause allows `effect`.
pub fn demand_allowed<'a>(proof: &mut Proof<'a>, state: &State, effect: Excess<'a>, when: Term) {
    let allows = |writes: &Writes| match effect {
        Excess::Field(ty, field) => writes.fields.contains(&(ty, field)),
        Excess::Global(id) => writes.globals.contains(&id),
        Excess::Allocation | Excess::Publication => writes.allocates,
        Excess::Call(callee) => of_function(callee).is_some_and(|its| {
            let fields = its.fields.iter().all(|it| writes.fields.contains(it));
            fields && its.globals.iter().all(|it| writes.globals.contains(it)) && (writes.allocates || !its.allocates)
        }),
    };
    // A callee by contract answers for its own clause, and not for what its precondition publishes.
    let site = &proof.site;
    let open = site.outer.iter().chain([&site.scope]).take(site.calls.len() + 1).map(|scope| scope.function);
    let forbidding: Vec<_> = open.filter(|it| of_function(it).is_some_and(|writes| !allows(writes))).collect();
    if let Some(&function) = forbidding.last() {
        let mut open = proof.raise(vec![Duty::Writes { function, excess: effect }.of(!when)]);
        discharge(proof, &mut state.clone(), None, &mut open);
    }
}
