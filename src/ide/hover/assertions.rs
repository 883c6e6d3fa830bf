//! Each fact that a portrait shows in the examples passes as an `@assert` at that place.
//!
//! The assertions are made from the texts that the user sees. A set is compared at one arbitrary key, `probe`.

use crate::diagnostic::Span;
use crate::ide::{Analysis, sample};
use crate::program::{Declarations, Flow, Generator, Printer, Type};
use crate::proof::{Bound, Detail, FlowView, Portrait, Scene, Stability, Value, Values};
use crate::syntax::ast::{ItemKind, StatementKind};
use std::path::Path;

#[test]
fn each_fact_that_is_shown_passes_as_an_assertion() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let folders = [examples.clone(), examples.join("flows"), examples.join("paper")];
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path());
    let (mut asserted, mut unspelt, mut failures) = (0, 0, String::new());
    for file in files.filter(|file| file.extension().is_some_and(|it| it == "flow")) {
        // The probes read fields in code.
        let mut source = std::fs::read_to_string(&file).unwrap().replace("ghost ", "");
        let (analysis, _) = sample::checked(&format!("$0{source}"));
        // A wide node has many times the facts, so fewer places are probed.
        let is_wide = analysis.document.program.declarations.structs.iter().any(|it| it.fields.len() > 7);
        for (span, is_assignment) in places(&analysis).into_iter().rev().step_by(if is_wide { 6 } else { 1 }) {
            let all = Detail::Portraits(&|scene| (0..scene.before.len()).collect());
            let Some(scene) = analysis.scene(span.start, all).filter(|it| is_assignment || it.after.is_none()) else {
                continue;
            };
            // A write to an unpublished node is no step, so it shows the shared ones as they were at the last.
            let is_private = |name: &String| scene.before.iter().any(|node| node.name == *name && node.fresh);
            let is_step = analysis.update_at(span.start).is_none_or(|update| !update.written.iter().all(is_private));
            if !is_step && analysis.document.program.declarations.is_concurrent() {
                continue;
            }
            let probe = Probe::of(&analysis.document.program.declarations, &scene);
            (asserted, unspelt) =
                (asserted + probe.claims.iter().map(Vec::len).sum::<usize>(), unspelt + probe.unspelt);
            source.replace_range(span.range(), &probe.around(span.text(&analysis.document.source)));
        }
        let (probed, _) = sample::checked(&format!("$0{source}"));
        let faults = probed.diagnostics().into_iter().filter(|it| it.is_error() || it.code.name() == "undecided");
        let line = |span: Span| source[probed.document.lines.range(probed.document.lines.line(span.start))].trim();
        let faults: Vec<String> = faults.map(|it| format!("{}\n{}", line(it.span), it.full_text())).collect();
        failures.extend(faults.iter().map(|fault| format!("{}: {fault}\n\n", file.display())));
    }
    assert!(failures.is_empty(), "{failures}");
    assert!(
        asserted > 1000 && unspelt * 10 < asserted,
        "{asserted} facts were asserted, and {unspelt} have no spelling"
    );
}

/// The assignments and `return`s that stand in braces, outside any `@update` or `@spread`, and which of them are assignments. An `inline` function shows
/// the values of one call, so it counts only if it has no other.
fn places(analysis: &Analysis) -> Vec<(Span, bool)> {
    let (source, mut places) = (&analysis.document.source, Vec::new());
    for item in &analysis.document.tree.items {
        let ItemKind::Function(function) = &item.kind else { continue };
        if function.inline && source.matches(&format!("{}(", function.name.text(source))).count() > 2 {
            continue;
        }
        let mut batch = Span::default();
        function.body.walk(&mut |statement| {
            if batch.covers(statement.span) {
                return;
            }
            if ["@update", "@spread"].iter().any(|word| statement.span.text(source).starts_with(word)) {
                batch = statement.span;
            }
            let earlier = analysis.document.tokens_in(Span { end: statement.span.start, ..item.span }).last();
            let is_braced = earlier.is_some_and(|token| [";", "{", "}"].contains(&token.span.text(source)))
                && statement.span.text(source).ends_with(';');
            let is_assignment = matches!(*statement.kind, StatementKind::Assign { .. } | StatementKind::Change { .. });
            if is_braced && (is_assignment || matches!(*statement.kind, StatementKind::Return { .. })) {
                places.push((statement.span, is_assignment && !statement.span.text(source).contains("CAS(")));
            }
        });
    }
    places.sort();
    places
}

/// The statements that check one scene.
struct Probe<'a> {
    declarations: &'a Declarations,
    scene: &'a Scene,
    variables: Vec<String>,
    /// What is remembered before the statement, and after it.
    memos: [Vec<String>; 2],
    /// What is asserted before the statement, after it, and once other threads have acted.
    claims: [Vec<String>; 3],
    /// The facts that name a node to which no expression leads any more, or that no assertion can state.
    unspelt: usize,
}

/// A value of a node as an expression. For a set, that is whether it holds the key `probe`.
struct Subject {
    text: String,
    ty: Type,
}

impl<'a> Probe<'a> {
    fn of(declarations: &'a Declarations, scene: &'a Scene) -> Self {
        let (memos, claims) = Default::default();
        let mut probe = Self { declarations, scene, variables: Vec::new(), memos, claims, unspelt: 0 };
        for (index, node) in scene.before.iter().enumerate().filter(|it| !it.1.aliases.is_empty()) {
            probe.variables.push(format!("{}* node_{index};", node.type_name));
            probe.memos[0].push(format!("node_{index} = {};", node.aliases[0]));
        }
        for (index, portrait) in scene.portraits.iter().enumerate() {
            if let Some(portrait) = portrait.as_ref().filter(|_| !scene.before[index].aliases.is_empty()) {
                probe.portrait(index, portrait);
            }
        }
        probe
    }

    /// An update stands in one step with the assertions about it, and any other statement follows them.
    fn around(&self, statement: &str) -> String {
        let [before, after, later] = self.claims.each_ref().map(|it| format!("@assert true\n{};", it.concat()));
        let (inside, outside) = if self.scene.after.is_some() { (statement, "") } else { ("", statement) };
        let (variables, [first, second]) = (self.variables.concat(), self.memos.each_ref().map(|it| it.join("\n")));
        let [was, now] = ["was", "now"].map(|moment| {
            let nodes = self.bindings(moment).into_iter().filter(|(_, names)| {
                names.iter().any(|name| self.claims.iter().flatten().any(|claim| claim.contains(&name.1)))
            });
            let names = |names: Vec<(String, String)>| names.into_iter().map(|it| it.1).collect::<Vec<_>>().join(", ");
            nodes.map(|(index, it)| format!("@assert node_{index} |-> ({});\n", names(it))).collect::<String>()
        });
        let step = format!("atomic {{ {first}\n{before}\n{was}{inside}\n{second}\n{after} }}");
        format!("if (true) {{ data_t probe; {variables}\n{step}\n{now}atomic {{ skip; }}\n{later} }}\n{outside}")
    }

    /// For each node that a points-to predicate can stand for, its flows and fields, each with a name for one `moment`.
    fn bindings(&self, moment: &str) -> Vec<(usize, Vec<(String, String)>)> {
        let nodes = self.scene.before.iter().zip(self.scene.portraits.iter().flatten()).enumerate();
        let nodes =
            nodes.filter(|(_, (node, portrait))| portrait.is_certain && !node.fresh && !node.aliases.is_empty());
        let nodes = nodes.map(|(index, _)| {
            let flows = self.declarations.flows.iter().map(|it| format!("_flow{}", it.selector()));
            let parts =
                flows.chain(self.declarations.structs[self.owner(index)].fields.iter().map(|it| it.name.clone()));
            let named = |(id, part)| (format!("node_{index}->{part}"), format!("{moment}_{index}_{id}"));
            (index, parts.enumerate().map(named).collect())
        });
        nodes.collect()
    }

    /// That `text` has the value that it had at a `moment`. No code may read a flow, so only a binding can keep one.
    fn bound(&self, moment: &str, text: &str) -> Option<String> {
        let mut names: Vec<(String, String)> = self.bindings(moment).into_iter().flat_map(|it| it.1).collect();
        names.sort_by_key(|it| std::cmp::Reverse(it.0.len()));
        let earlier = names.iter().fold(text.to_owned(), |text, (read, name)| text.replace(read, name));
        (!earlier.contains("->")).then(|| format!("{text} == {earlier}"))
    }

    fn portrait(&mut self, index: usize, portrait: &Portrait) {
        let guard = if portrait.is_certain { "true".to_owned() } else { format!("node_{index} != NULL") };
        for (phase, values) in [&portrait.before].into_iter().chain(&portrait.after).enumerate() {
            for (subject, value) in self.subjects(index, values) {
                let mut facts = self.facts(&subject, value);
                let mut lasting = if value.stability == Some(Stability::Bounded) { facts.clone() } else { Vec::new() };
                let reads_flow = subject.text.contains("->_flow") || matches!(subject.ty, Type::Keys | Type::Amount);
                match (value.is_unchanged, reads_flow) {
                    (true, true) => facts.extend(self.bound("was", &subject.text)),
                    (true, false) => facts.push(self.remember(0, &guard, &subject)),
                    (false, _) => {}
                }
                match (value.stability == Some(Stability::Fixed), reads_flow) {
                    (true, true) => lasting.extend(self.bound("now", &subject.text)),
                    (true, false) => lasting.push(self.remember(1, &guard, &subject)),
                    (false, _) => {}
                }
                for (moment, facts) in [(phase, facts), (2, lasting)] {
                    self.claims[moment].extend(facts.iter().map(|fact| format!(" * ({guard} ==> ({fact}))\n")));
                }
            }
            for flow in 0..values.flows.len() {
                let equation = self.equation(index, flow, &values.flows[flow]);
                self.claims[phase].extend(equation.map(|fact| format!(" * ({guard} ==> ({fact}))\n")));
            }
        }
    }

    fn subjects<'v>(&self, index: usize, values: &'v Values) -> Vec<(Subject, &'v Value)> {
        let (node, declared) = (format!("node_{index}"), &self.declarations.structs[self.owner(index)]);
        let fields = declared.fields.iter().zip(&values.fields);
        let fields =
            fields.map(|(field, it)| (Subject { text: format!("{node}->{}", field.name), ty: field.ty }, &it.1));
        let mut subjects: Vec<_> = fields.collect();
        for (id, (flow, view)) in self.declarations.flows.iter().zip(&values.flows).enumerate() {
            let (mut add, mut rests) =
                (|text, value| subjects.push((Subject { text, ty: flow.ty() }, value)), flow_of(&node, flow));
            add(flow_of(&node, flow), &view.flow);
            for (_, generator) in self.declarations.generators_of(self.owner(index), id) {
                let (field, outflow) = (&declared.fields[generator.field].name, self.outflow(&node, generator));
                rests += &format!(" && !({node}->{field} != NULL && {outflow})");
                view.edges
                    .iter()
                    .filter(|edge| edge.field == *field)
                    .for_each(|edge| add(outflow.clone(), &edge.value));
            }
            view.resting.iter().for_each(|value| add(format!("({rests})"), value));
            for (sender, value) in &view.senders {
                self.sent(sender, index, id).into_iter().for_each(|sent| add(sent, value));
            }
        }
        subjects
    }

    /// That the flow is what the senders send plus what other nodes do, if that is known exactly.
    fn equation(&mut self, index: usize, id: usize, view: &FlowView) -> Option<String> {
        let flow = &self.declarations.flows[id];
        let others = at_probe(flow.ty(), self.spelt(view.others.exact.as_ref()?)?);
        let sent: Vec<String> = view.senders.iter().map(|it| self.sent(&it.0, index, id)).collect::<Option<_>>()?;
        let total = sent.into_iter().fold(others, |total, sent| sum(flow, &total, &sent));
        Some(format!("{} == {total}", flow_of(&format!("node_{index}"), flow)))
    }

    fn facts(&mut self, Subject { text, ty }: &Subject, value: &Value) -> Vec<String> {
        let exact = value.exact.iter().map(|exact| Bound::Relation('=', exact.clone()));
        let facts = exact.chain(value.bounds.iter().cloned()).map(|bound| match bound {
            Bound::Has(key) if *ty == Type::Multiset => Some(format!("{} in {text}", self.spelt(&key)?)),
            Bound::Lacks(key) if *ty == Type::Multiset => Some(format!("!({} in {text})", self.spelt(&key)?)),
            Bound::Has(key) => Some(format!("probe == {} ==> {text}", self.spelt(&key)?)),
            Bound::Lacks(key) => Some(format!("probe == {} ==> !{text}", self.spelt(&key)?)),
            Bound::Relation('≠', _) if *ty == Type::Keys => {
                let flow = text.strip_prefix("(probe in ")?.strip_suffix(')')?;
                Some(format!("{flow} != 0"))
            }
            Bound::Relation(sign, other) => {
                let other = at_probe(*ty, self.spelt(&other)?);
                let signs = [('=', "=="), ('≠', "!="), ('≤', "<="), ('≥', ">="), ('<', "<"), ('>', ">"), ('⊆', "==>")];
                let operator = signs.iter().find(|it| it.0 == sign);
                Some(operator.map_or(format!("{other} ==> {text}"), |it| format!("{text} {} {other}", it.1)))
            }
        });
        let facts: Vec<Option<String>> = facts.collect();
        self.unspelt += facts.iter().filter(|it| it.is_none()).count();
        facts.into_iter().flatten().collect()
    }

    /// Gives a variable the value of `subject` before (0) or after (1) the statement. The result says that it still has it.
    fn remember(&mut self, moment: usize, guard: &str, Subject { text, ty }: &Subject) -> String {
        let name = format!("memo_{}", self.variables.len());
        let same = format!("{text} == {name}");
        self.variables.push(format!("{} {name};", self.declarations.type_name(*ty)));
        self.memos[moment].push(format!("assume({guard} ==> ({same}));"));
        same
    }

    /// `text` with variables for its nodes and for its `former` values.
    fn spelt(&mut self, text: &str) -> Option<String> {
        if let Some((head, (inner, tail))) =
            text.split_once("former(").and_then(|it| Some((it.0, it.1.split_once(')')?)))
        {
            let mut fields = self.declarations.structs.iter().flat_map(|it| &it.fields);
            let subject = Subject { text: self.spelt(inner)?, ty: fields.find(|it| inner.ends_with(&it.name))?.ty };
            let same = self.remember(0, "true", &subject);
            return Some(format!("{}{}{}", self.spelt(head)?, same.rsplit(' ').next()?, self.spelt(tail)?));
        }
        let is_inside = |c: char| c.is_alphanumeric() || "_->'.".contains(c);
        let words = text.split_inclusive(|c| !is_inside(c)).map(|word| {
            let starts = |name: &str| {
                word.strip_prefix(name).is_some_and(|rest| rest.starts_with("->") || !rest.starts_with(is_inside))
            };
            let nodes = self.scene.before.iter().enumerate().filter(|it| starts(&it.1.name));
            match nodes.max_by_key(|it| it.1.name.len()) {
                Some((index, node)) => {
                    node.aliases.first().map(|_| format!("node_{index}{}", &word[node.name.len()..]))
                }
                None => Some(word.to_owned()),
            }
        });
        words.collect::<Option<String>>().filter(|_| !text.contains("a returned node"))
    }

    fn owner(&self, index: usize) -> usize {
        self.declarations.structs.iter().position(|it| it.name == self.scene.before[index].type_name).unwrap()
    }

    fn outflow(&self, node: &str, generator: &Generator) -> String {
        let (flow, mut variables) = (&self.declarations.flows[generator.flow], generator.variables.clone());
        variables[0].name = node.to_owned();
        variables[1].name =
            if generator.filter { "probe".to_owned() } else { format!("{node}->_flow{}", flow.selector()) };
        let body = Printer { declarations: self.declarations, variables: &variables }.expr(&generator.body);
        if generator.filter { format!("({} && ({body}))", flow_of(node, flow)) } else { at_probe(flow.ty(), body) }
    }

    /// What the node called `sender` sends the one at `index`.
    fn sent(&self, sender: &str, index: usize, id: usize) -> Option<String> {
        let from = self.scene.before.iter().position(|it| it.name == sender && !it.aliases.is_empty())?;
        let (flow, fields) = (&self.declarations.flows[id], &self.declarations.structs[self.owner(from)].fields);
        let zero = if flow.ty() == Type::Keys { "false" } else { flow.monoid.zero_text() };
        let generators = self.declarations.generators_of(self.owner(from), id).map(|it| it.1);
        let edges = generators.filter(|it| fields[it.field].ty == Type::Pointer(self.owner(index))).map(|it| {
            let outflow = self.outflow(&format!("node_{from}"), it);
            format!("(node_{from}->{} == node_{index} ? {outflow} : {zero})", fields[it.field].name)
        });
        edges.reduce(|total, edge| sum(flow, &total, &edge))
    }
}

fn flow_of(node: &str, flow: &Flow) -> String {
    let value = format!("{node}->_flow{}", flow.selector());
    if flow.ty() == Type::Keys { format!("(probe in {value})") } else { value }
}

fn at_probe(ty: Type, value: String) -> String {
    match ty {
        Type::Keys if value == "0" => "false".to_owned(),
        Type::Keys => format!("(probe in ({value}))"),
        _ => format!("({value})"),
    }
}

fn sum(flow: &Flow, a: &str, b: &str) -> String {
    match flow.monoid.name() {
        name if flow.definition.is_some() => format!("{name}({a}, {b})"),
        "count" | "multiset" => format!("({a} + {b})"),
        "max" => format!("max({a}, {b})"),
        "distance" => format!("min({a}, {b})"),
        _ => format!("({a} || {b})"),
    }
}
