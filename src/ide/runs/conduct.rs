//! Which calls of a run have done to `Contents` what they should not. A wrong history shows only in a later result,
//! which may be that of a blameless call.

use crate::program::{OperationKind, Program};
use crate::run::Keys;
use crate::search::{Action, Run};

/// Whether the call that starts at step `call` has changed the set, and answered, as its function must. It has not if
/// `Contents` has no value in the run.
pub fn is_blameless(program: &Program, run: &Run, call: usize) -> bool {
    judge(program, run, call) == Some(true)
}

fn judge(program: &Program, run: &Run, call: usize) -> Option<bool> {
    let steps = run.steps.get(call..).filter(|_| call > 0)?;
    let own = || steps.iter().enumerate().filter(|(_, step)| step.call == call);
    let sets: Vec<Keys> = steps.iter().map(|step| step.contents).collect::<Option<_>>()?;
    let changes: Vec<[Keys; 2]> =
        own().skip(1).map(|(at, _)| [sets[at - 1], sets[at]]).filter(|[old, new]| old != new).collect();
    let (Some(operation), Action::Start(arguments)) =
        (program.functions[steps[0].function].operation(), &steps[0].action)
    else {
        return Some(changes.is_empty());
    };
    let key = Keys::only(arguments.get(operation.key)?.number().ok()?)?;
    let (end, last) = own().next_back()?;
    let result = match &last.action {
        Action::Return(results) if last.depth == 0 => Some(results.first()?.truth().ok()?),
        _ => None,
    };
    let was_ever = |is_in: bool| sets[..=end].iter().any(|&set| key.within(set) == is_in);
    Some(match (operation.kind, &changes[..], result) {
        (_, [], None) => true,
        (OperationKind::Contains, [], Some(result)) => was_ever(result),
        (kind, [], Some(false)) => was_ever(kind == OperationKind::Add),
        (OperationKind::Add, &[[old, new]], None | Some(true)) => new == old | key,
        (OperationKind::Remove, &[[old, new]], None | Some(true)) => new == old & !key,
        _ => false,
    })
}
