//! How a heap came to be, so that a node which is unfolded late can be traced back in time.
//!
//! An *epoch* is a stretch of a proof in which no node changes. Entries may be added in it, but none is dropped.

use super::heap::{Heap, Node};
use super::runs::Run;
use super::schema::Schema;
use crate::diagnostic::Span;
use crate::logic::{Term, deeper};
use crate::program::{FlowId, StructId, Writes};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The default is the first one.
#[derive(Clone, Default)]
pub struct Epoch(Option<Arc<Origin>>);

pub enum Origin {
    /// Nothing is known of what came before.
    Unknown,
    /// The end of `__init__`, where there are no nodes but these.
    Start(Heap),
    /// The first where the condition holds, and else the second.
    Join(Term, [Epoch; 2]),
    After(Box<Moment>, Change),
}

/// The parts of a state that speak of memory.
#[derive(Clone)]
pub struct Moment {
    pub path: Term,
    pub heap: Heap,
    pub globals: Vec<Term>,
    pub shared: BTreeMap<Term, (StructId, Term)>,
    pub epoch: Epoch,
}

pub enum Change {
    /// A step of this thread, which has left these entries and changed no other node.
    Step(Vec<Node>),
    /// Such a step, but one that may change the flows of other nodes.
    WideStep(Vec<Node>, Beyond),
    /// Steps of other threads, which have left these globals.
    Interference(Vec<Term>),
    /// A call, or any number of rounds of a loop.
    Handover(Handover),
}

/// How an update changes the flows of nodes that the heap does not hold.
#[derive(Clone)]
pub enum Beyond {
    Spread(Vec<Spreading>),
    /// Each member of the run gets part of the new flow of its first one. Only that one changes in the `other` flows.
    Run {
        run: Run,
        first: Box<Node>,
        other: Vec<FlowId>,
    },
}

/// A `@spread`: the old and the new flow of each node outside the footprint are in the relation.
#[derive(Clone)]
pub struct Spreading {
    pub span: Span,
    pub flow: FlowId,
    pub relation: Schema,
}

pub struct Handover {
    /// For each entry of the moment before, where it was handed over.
    pub taken: Vec<Term>,
    /// Whether `Obj(..)` was.
    pub rest: bool,
    /// Whether other threads have acted meanwhile.
    pub interleaved: bool,
    /// What this thread may have assigned meanwhile. `None` is anything.
    pub writes: Option<Writes>,
    /// The globals afterwards.
    pub globals: Vec<Term>,
}

impl Epoch {
    pub fn new(origin: Origin) -> Self {
        Self(Some(Arc::new(origin)))
    }

    pub fn origin(&self) -> Option<&Origin> {
        self.0.as_deref()
    }

    pub fn is(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }

    fn identity(&self) -> Option<*const Origin> {
        self.0.as_ref().map(Arc::as_ptr)
    }

    /// The last moment of each earlier epoch, each once.
    pub fn past(&self) -> Vec<&Moment> {
        let (mut pending, mut seen, mut moments) = (vec![self], FxHashSet::default(), Vec::new());
        while let Some(epoch) = pending.pop() {
            match epoch.origin().filter(|_| seen.insert(epoch.identity())) {
                None | Some(Origin::Unknown | Origin::Start(_)) => {}
                Some(Origin::Join(_, both)) => pending.extend(both),
                Some(Origin::After(before, _)) => {
                    moments.push(&**before);
                    pending.push(&before.epoch);
                }
            }
        }
        moments
    }
}

/// The chain is as long as the proof.
impl Drop for Epoch {
    fn drop(&mut self) {
        deeper(|| self.0 = None);
    }
}
