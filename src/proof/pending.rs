//! The entry points of the checker, which so far verifies nothing.

use super::{Options, Outcome, Scene};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::Laws;
use crate::program::{Composition, FunctionId, Graph, Program, StructId};

pub struct Trace;

/// What is worked out once for all proofs of a file.
#[derive(Clone, Default)]
pub struct Theory {
    /// One for each generator.
    pub generators: Vec<GeneratorLaws>,
    /// The errors of the rely.
    pub outcome: Outcome,
}

#[derive(Clone, Default)]
pub struct GeneratorLaws {
    pub laws: Laws,
    /// For each of [`crate::flow::Law::ALL`] that is refuted, a counterexample as a phrase.
    pub counterexamples: [Option<String>; 3],
}

fn unchecked(span: Span) -> Outcome {
    Outcome::of(Diagnostic::new(Code::Unchecked, span, "this is not verified yet"))
}

impl Theory {
    pub fn new(program: &Program, _: &Options) -> Self {
        Self { generators: vec![GeneratorLaws::default(); program.declarations.generators.len()], ..Self::default() }
    }

    /// The conjuncts of the inferred rely, about a node `x`, for each struct.
    pub fn inferred_rely(&self, _: &Program) -> Vec<(StructId, Vec<String>)> {
        Vec::new()
    }

    pub fn check_function(&self, program: &Program, function: FunctionId, _: &Options) -> Outcome {
        unchecked(program.functions[function].span)
    }

    pub fn check_graph(&self, _: &Program, graph: &Graph, _: &Options) -> Outcome {
        unchecked(graph.keyword)
    }

    pub fn check_composition(&self, _: &Program, composition: &Composition, _: &Options) -> Outcome {
        unchecked(composition.span)
    }
}

impl Outcome {
    pub fn reaches(&self, _: u32) -> bool {
        false
    }

    pub fn scene(&self, _: &Program, _: u32) -> Option<Scene> {
        None
    }

    pub fn state(&self, _: &Program, _: u32) -> Option<Vec<String>> {
        None
    }

    pub fn postcondition(&self, _: &Program) -> Option<Vec<String>> {
        None
    }
}
