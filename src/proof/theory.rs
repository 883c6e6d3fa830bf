//! What all proofs of a file share, and the entry points of the checker: infer, prove, explain.

use super::explain::narrator::{Narrator, add_unreached};
use super::explain::refusals::{self, unchecked, undecided};
use super::explain::report::{Report, Update};
use super::explain::{self};
use super::infer::loops::Tables;
use super::infer::rely::{Earlier, Inference};
use super::inspect::record::Record;
use super::inspect::recorder::{self, Recorder};
use super::outcome::Outcome;
use super::prover::{Options, Standing};
use super::rules::axioms::{self, Axioms, SetRules};
use super::rules::bounds;
use super::rules::context::Setting;
use super::rules::events::{Event, Observer, View};
use super::rules::expansion::obstacle;
use super::rules::function::{Concluded, prove};
use super::rules::generators;
use super::rules::loops::Proposals;
use super::rules::rely::{self, Moments};
use super::{graphs, infer};
use crate::diagnostic::{Diagnostic, Span};
use crate::flow::{Law, Laws, Method};
use crate::program::{
    Composition, Contract, Declarations, Function, FunctionId, Graph, Operations, Printer, Program, Rely, StructId,
};
use std::sync::Arc;

/// Times that a function is checked again without a guess that it could not prove.
const MOST_RETRACTIONS: usize = 8;

/// What is worked out once for all proofs of a file.
#[derive(Clone)]
pub struct Theory {
    /// One for each generator.
    pub generators: Vec<GeneratorLaws>,
    /// The errors of the rely and the generators, and of the indexes in declarations.
    pub outcome: Outcome,
    inferred: Option<Vec<Rely>>,
    inference: Inference,
    /// Whether the rely is proved to be reflexive and transitive.
    is_lawful: bool,
    /// Whether a declaration has an error, also one that only the solver finds: an index that may be outside its array,
    /// or a generator that is not known to be monotone.
    is_broken: bool,
    /// See [`Axioms::stands_alone`].
    stands_alone: Vec<bool>,
    /// See [`SetRules::grows`].
    keeps_keys: bool,
    /// Why the chosen method does not apply to the file's flows.
    objection: Option<String>,
}

#[derive(Clone, Default)]
pub struct GeneratorLaws {
    pub laws: Laws,
    /// For each of [`Law::ALL`] that is refuted, a counterexample as a phrase.
    pub counterexamples: [Option<String>; 3],
}

impl Theory {
    /// An `earlier` theory of the same declarations saves work. Beside it stands, for each function whose tokens and
    /// callees are unchanged, its position in the earlier program.
    pub fn new(program: &Program, options: &Options, earlier: Option<(&Self, &[Option<FunctionId>])>) -> Self {
        let (declarations, setup) = (&program.declarations, &options.solver);
        let wanted: &[Law] =
            if options.trace || options.method != Method::Auto { &Law::ALL } else { &[Law::ZeroToZero] };
        let generators = declarations.generators.iter().map(|generator| {
            let laws = axioms::laws(declarations, generator, wanted, setup);
            let refuted = |law: &Law| options.trace && !laws.has(*law);
            let example = |law| explain::laws::counterexample(declarations, generator, law, setup).ok();
            GeneratorLaws { laws, counterexamples: Law::ALL.map(|law| Some(law).filter(refuted).and_then(example)) }
        });
        let mut theory = Self {
            generators: generators.collect(),
            outcome: Outcome::default(),
            inferred: None,
            inference: Inference::default(),
            is_lawful: true,
            is_broken: declarations.broken,
            stands_alone: Vec::new(),
            keeps_keys: false,
            objection: None,
        };
        theory.objection = theory.axioms(program, Vec::new(), options).objection;
        for overrun in if declarations.broken { Vec::new() } else { bounds::in_declarations(declarations, setup) } {
            theory.outcome.diagnostics.push(explain::overrun::in_declaration(declarations, &overrun));
            theory.is_broken = true;
        }
        if !declarations.broken {
            theory.check_generators(declarations, options);
        }
        if declarations.is_concurrent() && !theory.is_broken {
            if declarations.rely.is_empty() {
                let earlier = earlier.map(|(theory, unchanged)| Earlier { inference: &theory.inference, unchanged });
                let axioms = |rely| theory.axioms(program, rely, options);
                let (rely, inference) = infer::rely::propose(program, options, &axioms, earlier);
                (theory.inferred, theory.inference) = (Some(rely), inference);
            }
            (0..declarations.structs.len()).for_each(|owner| theory.check_rely(declarations, owner, options));
            theory.stands_alone = rely::standing_alone(declarations, theory.rely(declarations), setup);
            let flow = theory
                .axioms(program, Vec::new(), options)
                .set
                .flow
                .filter(|_| declarations.operations != Operations::None);
            theory.keeps_keys =
                flow.is_some_and(|flow| rely::keeps_keys(declarations, theory.rely(declarations), flow, setup));
        }
        theory
    }

    /// Whether a function gets the same outcome under both theories, which are of the same declarations.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.inference.agrees_with(&other.inference)
    }

    /// Follows text that has moved.
    pub fn relocate(&mut self, shift: impl Fn(Span) -> Span) {
        self.outcome.relocate(shift);
        self.inference.forget_places();
    }

    fn rely<'a>(&'a self, declarations: &'a Declarations) -> &'a [Rely] {
        self.inferred.as_ref().unwrap_or(&declarations.rely)
    }

    fn axioms(&self, program: &Program, rely: Vec<Rely>, options: &Options) -> Axioms {
        let laws: Vec<Laws> = self.generators.iter().map(|it| it.laws).collect();
        Axioms::new(program, &laws, options.method, rely)
    }

    fn check_generators(&mut self, declarations: &Declarations, options: &Options) {
        // The elements of an array share their text, and so their error.
        for elements in declarations.generators.chunk_by(|a, b| a.span == b.span) {
            let fault = elements.iter().find_map(|it| match generators::decrease(declarations, it, &options.solver) {
                Ok(decrease) => Some(explain::laws::decrease(declarations, it, decrease?)),
                Err(reason) => Some(undecided(it.span, "this generator could not be shown to be monotone", &reason)),
            });
            self.is_broken |= fault.is_some();
            self.outcome.diagnostics.extend(fault);
        }
    }

    fn check_rely(&mut self, declarations: &Declarations, owner: StructId, options: &Options) {
        let rely = self.rely(declarations);
        let Some(first) = rely.iter().find(|conjunct| conjunct.owner == owner) else { return };
        let mut moments = Moments::new(declarations, owner, rely, &options.solver);
        let diagnostic = match moments.demand_laws(rely) {
            Ok(breach) => breach.map(|breach| explain::laws::breach(declarations, &mut moments, &breach)),
            Err(reason) => {
                Some(undecided(first.keyword, "the rely could not be shown to be reflexive and transitive", &reason))
            }
        };
        self.is_lawful &= moments.prover.conclude().0.standing() == Standing::Proved;
        self.outcome.diagnostics.extend(diagnostic);
    }

    /// The conjuncts of the inferred rely, about a node `x`, for each struct.
    pub fn inferred_rely(&self, program: &Program) -> Vec<(StructId, Vec<String>)> {
        let text =
            |rely: &Rely| Printer { declarations: &program.declarations, variables: &rely.variables }.expr(&rely.body);
        let structs = self.inferred.iter().flat_map(|rely| rely.chunk_by(|a, b| a.owner == b.owner));
        structs.map(|conjuncts| (conjuncts[0].owner, conjuncts.iter().map(text).collect())).collect()
    }

    pub fn check_function(&self, program: &Program, id: FunctionId, options: &Options) -> Outcome {
        let function = &program.functions[id];
        match self.contract_to_check(program, function) {
            Ok(contract) => {
                // A file whose operations are known only by name has its verdicts whether or not they are linearizable.
                let (operations, mut tables) =
                    (program.declarations.operations, self.inference.tables(program, id, options));
                let prove = |linearizes, tables: &mut Tables| {
                    self.infer_and_prove(program, (function, contract), options, linearizes, tables)
                };
                let (mut outcome, proposals) = match operations {
                    Operations::Declared => prove(true, &mut tables.clone().into_seeds()),
                    Operations::None | Operations::ByName => prove(false, &mut tables),
                };
                let standing = outcome.verdict.standing();
                outcome.linearizable = (operations != Operations::None).then_some(standing);
                if operations == Operations::ByName && standing == Standing::Proved {
                    // What holds for any key most often suffices. Otherwise more may hold of a proper one.
                    let mut second = prove(true, &mut tables.seeded_with(proposals)).0;
                    if second.verdict.standing() != Standing::Proved && !tables.loops.is_empty() {
                        second = prove(true, &mut tables.emptied()).0;
                    }
                    outcome.add_linearizability(second);
                }
                outcome
            }
            Err(refusal) => {
                let mut report = Report::default();
                add_unreached(program, function, &mut report, false);
                Outcome { updates: report.updates, ..Outcome::refused(*refusal) }
            }
        }
    }

    fn contract_to_check<'f>(
        &self,
        program: &Program,
        function: &'f Function,
    ) -> Result<&'f Contract, Box<Diagnostic>> {
        let refuse = |reason: &str| Err(Box::new(unchecked(function.span, &format!("`{}`", function.name), reason)));
        let contract = match &function.contract {
            _ if self.is_broken => return refuse("a declaration has an error"),
            Some(contract) if function.body.is_some() => contract,
            _ => return refuse("it calls a function whose head has an error"),
        };
        if !self.is_lawful && !function.is_init() {
            return refuse("the rely is not known to be reflexive and transitive");
        }
        match obstacle(program, function) {
            Some(obstacle) => Err(Box::new(refusals::obstacle(program, function, obstacle))),
            None if function.inline && !contract.written => {
                refuse("it is `inline`, has no contract, and no checked function calls it")
            }
            None => Ok(contract),
        }
    }

    /// With `linearizes`, the proof takes the operations to be linearizable, and owes its part of that.
    fn infer_and_prove(
        &self,
        program: &Program,
        (function, contract): (&Function, &Contract),
        options: &Options,
        linearizes: bool,
        tables: &mut Tables,
    ) -> (Outcome, Proposals) {
        let axioms = self.axioms(program, self.rely(&program.declarations).to_vec(), options);
        let set = SetRules { is_trusted: linearizes, is_owed: linearizes, grows: self.keeps_keys, ..axioms.set };
        let axioms = Arc::new(Axioms { stands_alone: self.stands_alone.clone(), set, ..axioms });
        let setting = Setting { program, axioms: &axioms, options };
        let mut retries = 0..MOST_RETRACTIONS;
        loop {
            let proposals = infer::loops::propose(setting, function, contract, tables);
            let mut audience =
                Audience { narrator: Narrator::default(), recorder: options.trace.then(Recorder::default) };
            let Concluded { verdict, mut facts, born_shared } =
                prove(setting, function, contract, &proposals, &mut audience);
            // A trial may have proved a guess with more nodes unfolded than this run has.
            if tables.retract(program, &audience.narrator.unproved) && retries.next().is_some() {
                continue;
            }
            let all = audience.recorder.as_ref().map(|_| facts.facts().to_vec()).unwrap_or_default();
            let report = audience.narrator.finish(program, function, verdict, &mut facts);
            let record =
                audience.recorder.map(|it| it.finish((facts.finish().0, all), born_shared, axioms, function.is_init()));
            return (Outcome::new(verdict, report, record.unwrap_or_default()), proposals);
        }
    }

    pub fn check_graph(&self, program: &Program, graph: &Graph, options: &Options) -> Outcome {
        if self.is_broken || graph.broken {
            let updates = vec![Update::undecided(graph.keyword, "A declaration has an error.")];
            return Outcome {
                updates,
                ..Outcome::refused(unchecked(graph.keyword, "this graph", "a declaration has an error"))
            };
        }
        let mut checked = graphs::update::check(&program.declarations, graph, self.objection.as_deref(), options);
        let report = explain::graphs::graph(&program.declarations, &mut checked);
        let mut record = Record::default();
        if options.trace && checked.instance.solve(&mut checked.facts, 1).is_ok() {
            let [before, after] = checked.instance.nodes;
            record =
                recorder::of_graph(checked.facts, &checked.symbols, &graph.variables, graph.span, before, Some(after));
        }
        Outcome::new(checked.verdict, report, record)
    }

    pub fn check_composition(&self, program: &Program, composition: &Composition, options: &Options) -> Outcome {
        if self.is_broken || composition.broken || composition.graphs.iter().any(|&graph| program.graphs[graph].broken)
        {
            return Outcome::refused(unchecked(
                composition.span,
                "this composition",
                "a declaration or one of its graphs has an error",
            ));
        }
        let mut checked = graphs::composition::check(program, composition, options);
        let report = explain::graphs::composition(program, composition, &mut checked);
        let record = match checked.union {
            graphs::composition::Union::Defined(nodes) if options.trace && !nodes.is_empty() => {
                recorder::of_graph(checked.facts, &checked.symbols, &checked.variables, composition.span, nodes, None)
            }
            _ => Record::default(),
        };
        Outcome::new(checked.verdict, report, record)
    }
}

/// Those who follow the deciding run.
struct Audience {
    narrator: Narrator,
    recorder: Option<Recorder>,
}

impl Observer for Audience {
    fn see(&mut self, event: &Event<'_>, view: &mut View<'_>) {
        self.narrator.see(event, view);
        self.recorder.iter_mut().for_each(|recorder| recorder.see(event, view, &self.narrator.labels));
    }
}
