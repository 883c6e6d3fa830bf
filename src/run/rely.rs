//! What each update must keep for the other threads.

use super::eval::View;
use super::fault::{Cause, Fault, Outcome, Stop};
use super::heap::Heap;
use super::value::{ThreadId, Value};
use crate::diagnostic::{Code, Span};

/// Whether `thread` may rely on the update from `before` to `after`, which another thread made at `span`.
pub fn keeps_rely(before: &Heap, after: &Heap, thread: ThreadId, span: Span) -> Outcome<()> {
    let held = Value::Thread(thread);
    let nodes = before.nodes.iter().zip(&after.nodes).filter(|(old, _)| old.shared);
    let fields = nodes.flat_map(|(old, new)| {
        let guarded = (0..old.fields.len()).filter(|&field| !before.declarations.stubbed.contains(&(old.ty, field)));
        guarded.map(|field| (&old.fields[field], &new.fields[field]))
    });
    if before.globals.iter().zip(&after.globals).chain(fields).any(|(&old, &new)| old == held && new != held) {
        return Err(Stop::fault(Code::Interference, span, Cause::ChangesLockOf(thread)));
    }
    for rely in &before.declarations.rely {
        for node in before.shared().iter().filter(|&node| before.nodes[node].ty == rely.owner) {
            let variables = [Value::Pointer(Some(node))];
            let old = View { thread, ..View::of(before, &variables) };
            if !(View { heap: after, old: Some(&old), ..old }).holds(&rely.body)? {
                let (conjunct, cause) = (Some(rely.body.span), Cause::BreaksRely(thread, node));
                return Err(Stop::Fault(Fault { code: Code::Interference, span, conjunct, cause }));
            }
        }
    }
    Ok(())
}
