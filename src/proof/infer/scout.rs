//! A run that goes round no loop twice. It needs no invariant, so it is cheap, and what fails in it fails in any proof.

use super::listener::{Listen, Listener};
use crate::program::{Contract, Function, Loop, LoopKind};
use crate::proof::prover::Prover;
use crate::proof::rules::context::{Proof, Setting};
use crate::proof::rules::execute::{LoopRule, Run, body};
use crate::proof::rules::function::begin;
use crate::proof::rules::loops::{repeat, round, test};
use crate::proof::state::frame::Frame;
use crate::proof::state::symbolic::State;
use std::cell::Cell;

pub fn scout(setting: Setting<'_>, function: &Function, contract: &Contract, listen: Listen<'_>) {
    let mut listener = Listener { has_failed: &Cell::new(false), listen };
    let mut run = Run::new(Proof::new(setting, function, Prover::new(&setting.options.solver), &mut listener), &Once);
    let mut state = begin(&mut run.proof, contract);
    body(&mut run, &mut state);
}

struct Once;

impl<'a> LoopRule<'a> for Once {
    fn repeat(&self, run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop) {
        if let Some(written) = &repetition.invariant {
            return repeat(run, state, repetition, written);
        }
        let mut later = None;
        round(run, state, repetition, &Frame::default(), |run, again| {
            later = (repetition.kind != LoopKind::DoWhile).then(|| test(run, again, repetition));
        });
        later.into_iter().for_each(|later| state.merge(run.proof.terms(), later));
    }
}
