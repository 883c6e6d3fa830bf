//! Random runs, which reach heaps that take more calls than a full search can try.
//!
//! Each builds a heap with one call at a time, lets a few calls overlap, and then looks at the outcome with some more.

use super::calls::{Call, Menu};
use super::explore::{Origin, Sieve, Stage};
use super::subject::Subject;
use super::turns::State;
use crate::run::ThreadId;
use fastrand::Rng;

/// The most calls that may overlap.
const WINDOW: usize = 4;
/// A run ends once so many tries have not moved it.
const PATIENCE: usize = 12;
const MOST_TURNS: usize = 500;

/// Takes the runs from number `done` on until the steps are used up, and counts them there.
pub fn wander<'p>(
    subject: &mut Subject<'_, 'p>,
    stage: &Stage,
    origin: &Origin<'p>,
    sieve: &mut Sieve<'_, 'p>,
    done: &mut u64,
) {
    let first = State::first(subject, origin.heap.as_ref(), stage.threads, stage.rigour);
    while !subject.meter.is_out() {
        let rng = &mut Rng::with_seed(*done);
        let opening = rng.usize(..stage.calls.max(1));
        let (window, stamina) = (opening..opening + rng.usize(2..=WINDOW), [2, 4, 10][rng.usize(..3)]);
        let (mut state, mut thread, mut started, mut idle_tries) = (first.clone(), 1, 0, 0);
        for number in 0..MOST_TURNS {
            let mut movers: Vec<ThreadId> = state.busy().collect();
            if started < stage.calls && (movers.is_empty() || window.contains(&started)) {
                movers.extend(state.starters());
            }
            if !movers.contains(&thread) || idle_tries > 0 || rng.usize(..stamina) == 0 {
                let Some(other) = rng.choice(movers) else { break };
                thread = other;
            }
            let is_idle = state.machine.is_idle(thread);
            let call = match number {
                0 => rng.choice(&origin.calls).cloned(),
                _ => is_idle.then(|| any_call(subject, stage, &state, thread, rng)).flatten(),
            };
            let mut turns = Vec::new();
            if call.is_some() || !is_idle {
                turns = state.turns(subject, &stage.freedom, thread, call.as_ref()).all;
            }
            if turns.iter().try_for_each(|turn| sieve.pass(subject, stage, origin, &state, turn)).is_break() {
                return;
            }
            turns.retain(|turn| turn.goes_on);
            match rng.choice(turns) {
                Some(turn) => {
                    (state, started, idle_tries) = (turn.into_state(), started + usize::from(is_idle && number > 0), 0)
                }
                None if number > 0 && idle_tries < PATIENCE => idle_tries += 1,
                None => break,
            }
            if subject.meter.is_out() {
                return;
            }
        }
        subject.meter.spend(10);
        *done += 1;
    }
}

fn any_call<'p>(
    subject: &mut Subject<'_, 'p>,
    stage: &Stage,
    state: &State,
    thread: ThreadId,
    rng: &mut Rng,
) -> Option<Call<'p>> {
    let function = *rng.choice(&subject.entries)?;
    rng.choice(Menu::of(&state.machine, thread, function, &stage.freedom.domain, &mut subject.meter).calls)
}
