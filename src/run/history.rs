//! `Contents`, and `once` over the heaps that a call has lived through.

use super::eval::View;
use super::fault::{Cause, Outcome, Stop};
use super::nodes::Nodes;
use super::value::{Keys, Value};
use crate::diagnostic::{Code, Span};
use crate::program::{Expr, Type};

impl View<'_> {
    /// The keys that rest at a shared node which contains them.
    pub fn contents(&self, span: Span) -> Outcome<Keys> {
        let (heap, declarations) = (self.heap, self.heap.declarations);
        let keysets: Vec<usize> =
            (0..declarations.flows.len()).filter(|&it| declarations.flows[it].ty() == Type::Keys).collect();
        let (&[flow], true) = (&keysets[..], declarations.contains.iter().all(|it| it.is_local)) else {
            return Err(Stop::Undefined);
        };
        if !self.rest {
            return Err(Stop::fault(Code::MissingObj, span, Cause::RestUnowned));
        }
        let mut contents = Keys::NONE;
        for node in heap.shared().iter() {
            let (value, mut resting) = (heap.nodes[node].flow[flow], heap.nodes[node].flow[flow].keys()?);
            for (target, _) in heap.edges(node, flow) {
                resting = resting & !heap.sends(flow, node, target, value)?.keys()?;
            }
            for contains in declarations.contains.iter().filter(|it| it.owner == heap.nodes[node].ty) {
                contents =
                    contents | (resting & View::of(heap, &[Value::Pointer(Some(node))]).passing(&contains.body)?);
            }
        }
        Ok(contents)
    }

    /// Whether `body` holds now or in an earlier heap. It does not where it reads a node that was not there.
    pub fn once(&self, body: &Expr) -> Outcome<bool> {
        for heap in self.earlier.iter().map(|heap| &**heap).chain([self.heap]) {
            match (View { heap, readable: Nodes::EVERY, rest: true, ..*self }).holds(body) {
                Ok(false) | Err(Stop::Fault(_)) => {}
                answer => return answer,
            }
        }
        Ok(false)
    }
}
