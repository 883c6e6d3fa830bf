//! What all proofs of a file take for granted about its generators and its rely.

use crate::flow::{Law, Laws, Method, Monoid};
use crate::logic::{Assumptions, Setup};
use crate::program::{
    Declarations, ExprKind, FlowId, Function, Generator, GlobalId, Operations, Operator, Program, Rely,
};
use crate::proof::state::heap::Node;
use crate::proof::state::local::edge_function;
use crate::proof::state::rely::anchors;
use crate::proof::state::search_structure::searched_flows;

#[derive(Clone)]
pub struct Axioms {
    /// For each flow, whether it is *strict*: all its generators take zero to zero.
    pub strict: Vec<bool>,
    /// Why the chosen method does not apply to the file's flows.
    pub objection: Option<String>,
    /// What other threads keep. It must be reflexive and transitive.
    pub rely: Vec<Rely>,
    /// What each update must keep. In a proof that counts, this is the rely.
    pub guarantee: Vec<Rely>,
    /// Whether the file has no rely of its own.
    pub inferred: bool,
    /// For each field of each struct, whether the rely says in so many words that it never changes.
    pub constant: Vec<Vec<bool>>,
    /// The globals through which the rely reads.
    pub anchors: Vec<GlobalId>,
    /// For each conjunct of the rely, whether it is known to be transitive without the others that name `SELF`.
    pub stands_alone: Vec<bool>,
    /// Whether the file has an `__init__`, so that only its roots get flow from no node.
    pub rooted: bool,
    pub set: SetRules,
}

/// What a proof may take for granted of `Contents`, and what it owes.
#[derive(Clone, Copy)]
pub struct SetRules {
    /// The flow that decides `Contents`. There is none unless the file has just one keyset, which is strict, and
    /// `@contains` reads its own node only. Nothing is then known of `Contents`.
    pub flow: Option<FlowId>,
    /// Whether the operations are taken to be linearizable, and other functions to leave the set alone.
    pub is_trusted: bool,
    /// Whether this proof must show its part of that. In a proof that counts, it must if it trusts the others.
    pub is_owed: bool,
    /// Whether some search of the file takes no lock, so that all updates owe the condition for hindsight.
    pub wants_hindsight: bool,
    /// Whether the rely is known to let no node lose a key. Hindsight then needs no further condition.
    pub grows: bool,
}

impl SetRules {
    pub fn has_hindsight(self) -> bool {
        self.is_trusted && (self.wants_hindsight || self.grows)
    }
}

impl Axioms {
    /// `laws` has an entry for each generator.
    pub fn new(program: &Program, laws: &[Laws], method: Method, rely: Vec<Rely>) -> Self {
        let declarations = &program.declarations;
        let mut strict = vec![true; declarations.flows.len()];
        for (generator, laws) in declarations.generators.iter().zip(laws) {
            strict[generator.flow] &= laws.has(Law::ZeroToZero);
        }
        let mut constant: Vec<Vec<bool>> = declarations.structs.iter().map(|it| vec![false; it.fields.len()]).collect();
        for (owner, field) in rely.iter().filter_map(|rely| Some((rely.owner, unchanging_field(rely)?))) {
            constant[owner][field] = true;
        }
        let monoids: Vec<&Monoid> = declarations.flows.iter().map(|flow| &flow.monoid).collect();
        let fields =
            declarations.generators.iter().map(|it| declarations.structs[it.owner].fields[it.field].name.as_str());
        let objection = method.objection(&monoids, fields.zip(laws.iter().copied()));
        let (anchors, stands_alone) = (anchors(&rely), vec![false; rely.len()]);
        let (inferred, rooted) = (declarations.rely.is_empty(), program.functions.iter().any(Function::is_init));
        let (searched, is_local): (Vec<FlowId>, _) =
            (searched_flows(declarations).collect(), declarations.contains.iter().all(|it| it.is_local));
        let set = SetRules {
            flow: searched.first().copied().filter(|&flow| searched.len() == 1 && strict[flow] && is_local),
            is_trusted: declarations.operations == Operations::Declared,
            is_owed: false,
            wants_hindsight: program.wants_hindsight,
            grows: false,
        };
        Self {
            strict,
            objection,
            guarantee: rely.clone(),
            rely,
            inferred,
            constant,
            anchors,
            stands_alone,
            rooted,
            set,
        }
    }
}

/// Those of the `wanted` laws that `generator` has at every node.
pub fn laws(declarations: &Declarations, generator: &Generator, wanted: &[Law], setup: &Setup) -> Laws {
    let mut solver = Assumptions::new(setup.clone());
    let address = solver.terms.fresh_reference();
    let node = Node::any(&mut solver.terms, declarations, (address, generator.owner));
    let function = edge_function(&mut solver.terms, generator, &node);
    Laws::prove(&mut solver, &declarations.flows[generator.flow].monoid, &function, wanted)
}

/// The field `f`, if the conjunct is `x->f == old(x->f)`.
fn unchanging_field(rely: &Rely) -> Option<usize> {
    let ExprKind::Binary(Operator::Equal, parts) = &rely.body.kind else { return None };
    if rely.body.find(&|part| matches!(part.kind, ExprKind::Global(_))).is_some() {
        return None;
    }
    match (&parts[0].kind, &parts[1].kind) {
        (ExprKind::Field(_, field), ExprKind::Old(old)) | (ExprKind::Old(old), ExprKind::Field(_, field)) => {
            matches!(old.kind, ExprKind::Field(_, same) if same == *field).then_some(*field)
        }
        _ => None,
    }
}
