//! One node's fields, and for each flow what comes to it, from whom, and what leaves it.

use super::inquiry::Inquiry;
use super::stage::Stage;
use super::values::{EdgeView, FlowView, Portrait, Stability, Value, Values};
use super::wording::{LONGEST, Wording};
use crate::logic::Term;
use crate::program::{FlowId, Generator, Printer, Type};
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::edge_function;
use crate::proof::state::search_structure::{resting, searched_flows};

/// The portrait of the entry `index`. For a `drawing` it has the edge functions too.
pub fn portrait(inquiry: &mut Inquiry<'_>, stage: &Stage<'_>, index: usize, drawing: bool) -> Portrait {
    let (heap, node) = (&stage.before.heap, &stage.before.heap.nodes[index]);
    inquiry.given = stage.before.path;
    let is_certain = inquiry.knows(node.held);
    let mut painter = Painter::new(inquiry, stage, index, (heap, None));
    let before = painter.values(drawing);
    let (terms, earlier) = (&mut painter.inquiry.solver.terms, painter.told);
    let others = stage.shown.iter().filter(|&&other| other != index && !stage.aliases[other].is_empty());
    let (others, apart): (Vec<usize>, Vec<Term>) = others.map(|&it| (it, !heap.nodes[it].is(terms, node))).unzip();
    let twins = others.into_iter().zip(inquiry.known(&apart)).filter(|it| !it.1);
    let twins = twins.map(|(other, _)| stage.aliases[other][0].clone()).collect();
    let after = stage
        .after
        .map(|after| Painter { earlier, ..Painter::new(inquiry, stage, index, (after, Some(heap))) }.values(drawing));
    Portrait { is_certain, twins, before, after }
}

/// Notes in the `values` that the entry `index` has in `heap` what other threads can do to them, who leave the heap
/// `later`. If they have had their turn just before, all that is said of `heap` has lasted once, and so lasts.
pub fn note_stability(
    inquiry: &mut Inquiry<'_>,
    stage: &Stage<'_>,
    (index, values): (usize, &mut Values),
    [heap, later]: [&Heap; 2],
    is_settled: bool,
) {
    let (now, then) = (&heap.nodes[index], &later.nodes[index]);
    inquiry.given = inquiry.solver.terms.and(stage.before.path, now.held);
    if now.summary.is_some() || inquiry.knows(now.fresh) {
        return;
    }
    let pairs = now.fields.iter().chain(&now.flow).zip(then.fields.iter().chain(&then.flow));
    let claims: Vec<Term> = pairs.map(|(&a, &b)| inquiry.solver.terms.equal(a, b)).collect();
    let fixed = inquiry.known(&claims);
    let is_open = !is_settled && values.stored().zip(&fixed).any(|(value, fixed)| !fixed && value.is_known());
    let mut painter = is_open.then(|| Painter::new(inquiry, stage, index, (later, None)));
    for (position, (value, is_fixed)) in values.stored().zip(fixed).enumerate() {
        let lasts = |painter: &mut Painter<'_, '_>| value.is_told_by(&painter.stored(position));
        value.stability = Some(match is_fixed {
            true => Stability::Fixed,
            false if !value.is_known() || painter.as_mut().is_none_or(lasts) => Stability::Bounded,
            false => Stability::Fleeting,
        });
    }
}

/// Which of a node's values one is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Field(usize),
    Flow(FlowId),
    Sent(FlowId, usize),
    Others(FlowId),
    Outflow(FlowId, usize),
    Resting(FlowId),
}

struct Painter<'x, 'a> {
    inquiry: &'x mut Inquiry<'a>,
    stage: &'x Stage<'x>,
    heap: &'x Heap,
    index: usize,
    /// The entries that are held wherever this one is.
    present: Vec<usize>,
    wording: Wording<'x>,
    /// What has been said of this heap, and of the one before the update.
    told: Vec<(Subject, Term, Value)>,
    earlier: Vec<(Subject, Term, Value)>,
}

/// Where a node's flow comes from.
struct Inflow {
    /// The different nodes that surely point to it.
    senders: Vec<usize>,
    others: Term,
    possible_senders: Vec<String>,
}

impl<'x, 'a> Painter<'x, 'a> {
    fn new(inquiry: &'x mut Inquiry<'a>, stage: &'x Stage<'x>, index: usize, heaps: (&'x Heap, Option<&Heap>)) -> Self {
        let heap = heaps.0;
        inquiry.given = inquiry.solver.terms.and(stage.before.path, heap.nodes[index].held);
        let held: Vec<Term> = stage.shown.iter().map(|&it| heap.nodes[it].held).collect();
        let present = stage.shown.iter().zip(inquiry.known(&held)).filter(|(it, held)| *held || **it == index);
        let present: Vec<usize> = present.map(|it| *it.0).collect();
        let wording = Wording::new(inquiry, stage, heaps, index, &present);
        Self { inquiry, stage, heap, index, present, wording, told: Vec::new(), earlier: Vec::new() }
    }

    fn node(&self) -> &'x Node {
        &self.heap.nodes[self.index]
    }

    fn values(&mut self, drawing: bool) -> Values {
        let declarations = self.stage.declarations;
        let fields = declarations.structs[self.node().ty].fields.iter().enumerate();
        // The entry of a run is no one node, so it has only edges to draw.
        let is_node = self.node().summary.is_none();
        let fields = fields.filter(|_| is_node).map(|(id, field)| (field.name.clone(), self.stored(id))).collect();
        let flows = (0..declarations.flows.len()).filter(|_| is_node || drawing);
        Values { fields, flows: flows.map(|id| self.flow_view(id, drawing)).collect() }
    }

    /// The field at `position`, or the flow that far behind the fields.
    fn stored(&mut self, position: usize) -> Value {
        let node = self.node();
        let Some(field) = self.stage.declarations.structs[node.ty].fields.get(position) else {
            let inflow = self.inflow(position - node.fields.len());
            return self.flow(position - node.fields.len(), &inflow);
        };
        let (term, own) = (node.fields[position], format!("{}->{}", self.stage.names[self.index], field.name));
        self.tell(Subject::Field(position), term, |this| this.wording.field(this.inquiry, term, field.ty, &own))
    }

    /// The value of a `subject`. One that the update leaves as it is keeps its words, if they still mean the same.
    fn tell(&mut self, subject: Subject, term: Term, describe: impl FnOnce(&mut Self) -> Value) -> Value {
        let earlier = self.earlier.iter().find(|it| it.0 == subject && self.inquiry.same(it.1, term));
        let is_unchanged = earlier.is_some();
        let value = earlier.map(|it| it.2.clone()).filter(|value| self.wording.still_fits(value));
        let value = Value { is_unchanged, ..value.unwrap_or_else(|| describe(self)) };
        self.told.push((subject, term, value.clone()));
        value
    }

    /// The value that `apply` makes of the flows of the `sources`. If need be, it is told in terms of those.
    fn derived(
        &mut self,
        subject: Subject,
        id: FlowId,
        sources: &[usize],
        apply: impl Fn(&mut Self, &[Term]) -> Term,
    ) -> Value {
        let flows: Vec<Term> = sources.iter().map(|&it| self.heap.nodes[it].flow[id]).collect();
        let term = apply(self, &flows);
        self.tell(subject, term, |this| this.relative(id, term, sources, apply))
    }

    fn relative(
        &mut self,
        id: FlowId,
        term: Term,
        sources: &[usize],
        apply: impl Fn(&mut Self, &[Term]) -> Term,
    ) -> Value {
        let flow = &self.stage.declarations.flows[id];
        // Stand-ins for the flows, so that a description cannot look inside them.
        let opaque: Vec<Term> =
            sources.iter().map(|_| flow.monoid.carrier().fresh(&mut self.inquiry.solver.terms)).collect();
        let names = sources.iter().map(|&it| format!("{}->_flow{}", self.stage.names[it], flow.selector()));
        let (relative, named): (_, Vec<_>) = (apply(self, &opaque), opaque.into_iter().zip(names).collect());
        self.wording.flow(self.inquiry, (self.stage, id), term, (!sources.is_empty()).then_some((relative, &named)))
    }

    fn flow_view(&mut self, id: FlowId, drawing: bool) -> FlowView {
        let (declarations, index, inflow) = (self.stage.declarations, self.index, self.inflow(id));
        let flow = self.flow(id, &inflow);
        let others = self.tell(Subject::Others(id), inflow.others, |this| match inflow.senders[..] {
            [] => flow.clone(),
            _ => this.wording.flow(this.inquiry, (this.stage, id), inflow.others, None),
        });
        let senders = inflow.senders.iter().map(|&from| {
            let sent = self.sends(from, id, self.heap.nodes[from].flow[id]);
            let value = self.tell(Subject::Sent(id, from), sent, |this| match inflow.senders[..] {
                [_] if others.is_zero => flow.clone(),
                _ => this.relative(id, sent, &[from], |this, flows| this.sends(from, id, flows[0])),
            });
            (self.stage.names[from].clone(), value)
        });
        let senders = senders.collect();
        let generators = declarations.generators_of(self.node().ty, id);
        let edges = generators.filter_map(|(_, generator)| self.edge(generator, drawing)).collect();
        let resting = searched_flows(declarations).any(|it| it == id).then(|| {
            self.derived(Subject::Resting(id), id, &[index], |this, flows| {
                let mut alone =
                    Heap { nodes: vec![Node { held: Term::TRUE, ..this.node().clone() }], ..Heap::default() };
                alone.nodes[0].flow[id] = flows[0];
                resting(&mut this.inquiry.solver.terms, declarations, &alone, id, &[0]).once
            })
        });
        let (selector, possible_senders) = (declarations.flows[id].selector(), inflow.possible_senders);
        FlowView { selector, flow, senders, others, possible_senders, edges, resting }
    }

    /// The flow. If it all comes from known senders, it may be told by their flows.
    fn flow(&mut self, id: FlowId, inflow: &Inflow) -> Value {
        let (term, monoid) = (self.node().flow[id], &self.stage.declarations.flows[id].monoid);
        self.tell(Subject::Flow(id), term, |this| {
            let is_all = !inflow.senders.contains(&this.index) && this.inquiry.same(inflow.others, monoid.zero());
            this.relative(id, term, if is_all { &inflow.senders } else { &[] }, |this, flows| {
                let sent: Vec<Term> =
                    inflow.senders.iter().zip(flows).map(|(&from, &flow)| this.sends(from, id, flow)).collect();
                monoid.total(&mut this.inquiry.solver.terms, sent)
            })
        })
    }

    /// What the entry `from` sends this node if it has the `flow`.
    fn sends(&mut self, from: usize, id: FlowId, flow: Term) -> Term {
        let monoid = &self.stage.declarations.flows[id].monoid;
        self.links(from, id).into_iter().fold(monoid.zero(), |total, (generator, leads)| {
            let known = self.inquiry.known(&[leads, !leads]);
            let (leads, terms) =
                (if known[0] || known[1] { Term::truth(known[0]) } else { leads }, &mut self.inquiry.solver.terms);
            let value = edge_function(terms, generator, &self.heap.nodes[from]).apply(terms, flow);
            let value = terms.ite(leads, value, monoid.zero());
            monoid.sum(terms, total, value)
        })
    }

    /// The generators of the entry `from` whose fields may point to this node, each with where it does.
    fn links(&mut self, from: usize, id: FlowId) -> Vec<(&'x Generator, Term)> {
        let (declarations, sender, node) = (self.stage.declarations, &self.heap.nodes[from], self.node());
        let generators = declarations.generators_of(sender.ty, id).map(|it| it.1);
        let fitting =
            generators.filter(|it| declarations.structs[sender.ty].fields[it.field].ty == Type::Pointer(node.ty));
        let links = fitting.map(|it| (it, self.inquiry.solver.terms.equal(sender.fields[it.field], node.address)));
        links.filter(|it| it.1 != Term::FALSE).collect()
    }

    fn inflow(&mut self, id: FlowId) -> Inflow {
        let (declarations, nodes) = (self.stage.declarations, &self.heap.nodes);
        let mut senders: Vec<usize> = Vec::new();
        for from in self.present.clone() {
            let leads: Vec<Term> = self.links(from, id).into_iter().map(|it| it.1).collect();
            let terms = &mut self.inquiry.solver.terms;
            let apart: Vec<Term> = senders.iter().map(|&it| !nodes[it].is(terms, &nodes[from])).collect();
            let is_new = terms.all(apart);
            senders.extend((self.inquiry.known(&leads).contains(&true) && self.inquiry.knows(is_new)).then_some(from));
        }
        let rest: Vec<usize> = (0..nodes.len()).filter(|it| !senders.contains(it)).collect();
        let mut ordered = self.heap.clone();
        ordered.reorder(&senders);
        let (monoid, primary) = (&declarations.flows[id].monoid, ordered.primary(&mut self.inquiry.solver.terms));
        let (mut others, mut possible_senders) = (self.node().inflow[id], Vec::new());
        for (&from, &counts) in rest.iter().zip(&primary[senders.len()..]) {
            for (generator, leads) in self.links(from, id) {
                let terms = &mut self.inquiry.solver.terms;
                let value = edge_function(terms, generator, &nodes[from]).apply(terms, nodes[from].flow[id]);
                let when = terms.and(counts, leads);
                let sent = terms.ite(when, value, monoid.zero());
                if !self.inquiry.same(sent, monoid.zero()) {
                    others = monoid.sum(&mut self.inquiry.solver.terms, others, sent);
                    let field = &declarations.structs[nodes[from].ty].fields[generator.field].name;
                    let holder = self.stage.aliases[from].first().filter(|_| from != self.index);
                    possible_senders.extend(holder.map(|holder| format!("{holder}->{field}")));
                }
            }
        }
        Inflow { senders, others, possible_senders }
    }

    fn edge(&mut self, generator: &Generator, drawing: bool) -> Option<EdgeView> {
        let (declarations, node, id) = (self.stage.declarations, self.node(), generator.flow);
        let (field, pointer) = (&declarations.structs[node.ty].fields[generator.field], node.fields[generator.field]);
        if self.inquiry.same(pointer, Term::NULL) {
            return None;
        }
        let entry = self.stage.shown.iter().find(|&&it| self.heap.nodes[it].address == pointer);
        let target = entry
            .map(|&it| self.stage.names[it].clone())
            .or_else(|| self.wording.pointer(self.inquiry, pointer, field.ty));
        let target = target.filter(|text| !text.contains('?'));
        let target = target.map(|text| {
            text.strip_prefix("former(").and_then(|it| it.strip_suffix(')')).map_or(text.clone(), str::to_owned)
        });
        let function = edge_function(&mut self.inquiry.solver.terms, generator, node);
        let value = self.derived(Subject::Outflow(id, generator.field), id, &[self.index], |this, flows| {
            function.apply(&mut this.inquiry.solver.terms, flows[0])
        });
        let generator = drawing.then(|| {
            let (flow, terms) = (&declarations.flows[id], &mut self.inquiry.solver.terms);
            let argument = flow.monoid.carrier().fresh(terms);
            let applied = function.apply(terms, argument);
            self.wording.expression(self.inquiry, applied, flow.ty(), &[(argument, "m".to_owned())]).unwrap_or_else(
                || {
                    let text = Printer { declarations, variables: &generator.variables }.expr(&generator.body);
                    if text.len() <= LONGEST { text } else { "…".to_owned() }
                },
            )
        });
        let target = target.unwrap_or_else(|| format!("{}->{}", self.stage.names[self.index], field.name));
        Some(EdgeView { field: field.name.clone(), target, generator, value })
    }
}
