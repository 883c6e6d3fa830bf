//! Results kept by meaning: by the tokens that they depend on, wherever those stand and whatever lies between them.
//!
//! Keys are the tokens themselves, not a hash of them, so no collision can hand one proof another's verdict.

use super::{Analysis, Document, Item, Settings, Subject};
use crate::diagnostic::Span;
use crate::program::{Function, FunctionId, Program};
use crate::proof::{Options, Outcome, Theory};
use crate::syntax::ast::{self, Intent, ItemKind};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The results of the latest analysis of one file, and no others.
#[derive(Clone, Default)]
pub struct Cache {
    /// What every result depends on.
    basis: Option<(Settings, Arc<str>)>,
    theory: Option<Kept<Theory>>,
    /// If the rely is inferred, what the theory depends on as well, and the position of each function by its tokens.
    functions: Option<Arc<str>>,
    positions: FxHashMap<Arc<str>, FunctionId>,
    outcomes: FxHashMap<Arc<str>, Kept<Outcome>>,
}

/// A result, with the spans of the tokens that it depends on.
#[derive(Clone)]
struct Kept<T> {
    value: Arc<T>,
    tokens: Arc<Layout>,
}

/// The tokens of the shared items and of the result's own.
#[derive(PartialEq, Eq)]
struct Layout([Arc<[Span]>; 2]);

/// The tokens of some items: their text, and their spans in source order.
#[derive(Clone)]
pub(super) struct Tokens {
    text: Arc<str>,
    spans: Arc<[Span]>,
}

impl Cache {
    /// Keeps what `analysis` has, even if it was cancelled, and forgets all else.
    pub fn of(analysis: &Analysis) -> Self {
        if let (None, Some(earlier)) = (&analysis.theory, &analysis.earlier) {
            return Self::clone(earlier);
        }
        let (document, shared, functions) =
            (&analysis.document, shared(&analysis.document), functions(&analysis.document));
        let positions = analysis.items.iter().filter(|_| functions.is_some()).filter_map(|item| match item.subject {
            Subject::Function(id) => Some((item.key.clone().unwrap_or_else(|| own(document, item)).text, id)),
            Subject::Graph(_) | Subject::Composition(_) => None,
        });
        let positions = positions.collect();
        let outcomes = analysis.items.iter().filter_map(|item| {
            let (value, own) = (item.outcome.clone()?, item.key.clone().unwrap_or_else(|| own(document, item)));
            Some((own.text, Kept { value, tokens: Arc::new(Layout([shared.spans.clone(), own.spans])) }))
        });
        let outcomes = outcomes.collect();
        let theory = analysis
            .theory
            .clone()
            .map(|value| Kept { value, tokens: Arc::new(Layout([shared.spans, Arc::default()])) });
        Self { basis: Some((analysis.settings, shared.text)), theory, functions, positions, outcomes }
    }

    /// Fills in the results that are still good. If that hangs on what rely will be inferred, it leaves itself there.
    pub(super) fn restore(self, analysis: &mut Analysis) {
        let Some((settings, text)) = &self.basis else { return };
        let (document, shared) = (&analysis.document, shared(&analysis.document));
        if (*settings, text) != (analysis.settings, &shared.text) {
            return;
        }
        analysis.items.iter_mut().for_each(|item| item.key = Some(own(document, item)));
        if self.functions != functions(document) {
            analysis.earlier = Some(Arc::new(self));
            return;
        }
        if let Some(Kept { value, tokens }) = &self.theory {
            let now = Layout([shared.spans.clone(), Arc::default()]);
            let mut theory = Theory::clone(value);
            theory.relocate(|span| tokens.shift(&now, span));
            analysis.theory = Some(Arc::new(theory));
        }
        self.restore_items(&shared, &mut analysis.items);
    }

    /// The theory of `analysis`, whose functions have been edited since. If it comes out as before, so would the
    /// outcomes of the other items, which are filled in.
    pub(super) fn resume(self, analysis: &mut Analysis, options: &Options) -> Theory {
        let (document, earlier) = (&analysis.document, self.theory.as_ref().map(|it| &*it.value));
        let mut unchanged = vec![None; document.program.functions.len()];
        for item in &analysis.items {
            if let (Subject::Function(id), Some(key)) = (item.subject, &item.key) {
                unchanged[id] = self.positions.get(&key.text).copied();
            }
        }
        let theory = Theory::new(&document.program, options, earlier.map(|it| (it, &unchanged[..])));
        if earlier.is_some_and(|it| it.agrees_with(&theory)) && !options.solver.cancel.is_cancelled() {
            self.restore_items(&shared(document), &mut analysis.items);
        }
        theory
    }

    fn restore_items(mut self, shared: &Tokens, items: &mut [Item]) {
        for item in items {
            if let Some((own, Kept { value, tokens })) =
                item.key.as_ref().and_then(|own| Some((own, self.outcomes.get_mut(&own.text)?)))
            {
                let now = Layout([shared.spans.clone(), own.spans.clone()]);
                if **tokens != now {
                    Arc::make_mut(value).relocate(|span| tokens.shift(&now, span));
                    *tokens = Arc::new(now);
                }
                item.outcome = Some(value.clone());
            }
        }
    }
}

impl Layout {
    /// Where `span`, which starts at a token and ends before or after one, stands in the layout `now`.
    fn shift(&self, now: &Self, span: Span) -> Span {
        let moved = self.0.iter().zip(&now.0).find_map(|(old, new)| {
            let first = old.binary_search_by_key(&span.start, |token| token.start).ok()?;
            let last = old.partition_point(|token| token.end < span.end).clamp(first, old.len() - 1);
            let end = if span.end == old[last].start { new[last].start } else { new[last].end };
            Some(Span { start: new[first].start, end })
        });
        moved.unwrap_or_default()
    }
}

/// The dialect, the declarations, the stubbed fields, and whether there are operations.
fn shared(document: &Document) -> Tokens {
    let declarations = &document.program.declarations;
    let places = document.tree.items.iter().enumerate().filter(|(_, item)| !is_function(item) && item.kind.declares());
    // Whether there is an `__init__` decides where flow can come from.
    let (dialect, rooted) = (document.tree.dialect.name(), document.program.functions.iter().any(Function::is_init));
    let prefix = format!(
        "{dialect} {} {rooted} {:?} {:?} ",
        declarations.broken,
        declarations.stubbed,
        (declarations.operations, document.program.wants_hindsight)
    );
    tokens(document, places.map(|(place, _)| (place, u32::MAX)).collect(), prefix)
}

/// All functions, if the rely is inferred from them.
fn functions(document: &Document) -> Option<Arc<str>> {
    let declarations = &document.program.declarations;
    let places = document.tree.items.iter().enumerate().filter(|(_, item)| is_function(item));
    (declarations.is_concurrent() && declarations.rely.is_empty())
        .then(|| tokens(document, places.map(|(place, _)| (place, u32::MAX)).collect(), String::new()).text)
}

fn is_function(item: &ast::Item) -> bool {
    matches!(item.kind, ItemKind::Function(_) | ItemKind::Unreadable(Intent::Function { .. }))
}

/// The item itself, the `inline` functions and graphs that it uses, and the contracts of the other callees.
/// For it and each callee, also whether a call in its body leads to an operation.
fn own(document: &Document, item: &Item) -> Tokens {
    let program = &document.program;
    let mut parts = vec![(item.place, u32::MAX)];
    let mut prefix = format!("{} {} ", item.name, item.broken);
    match item.subject {
        Subject::Function(id) => {
            prefix.push(if program.functions[id].body.is_some() { '+' } else { '-' });
            let leads_on = |id| if program.reaches_operation(id).is_some() { '>' } else { '.' };
            prefix.push(leads_on(id));
            for callee in reached(program, id).into_iter().filter(|&callee| callee != id) {
                prefix.push(leads_on(callee));
                let callee = &program.functions[callee];
                let end = match &document.tree.items[callee.item].kind {
                    ItemKind::Function(syntax) if !callee.inline => syntax.body.span.start,
                    _ => u32::MAX,
                };
                prefix.push(if callee.contract.is_none() || callee.inline && callee.body.is_none() {
                    '-'
                } else {
                    '+'
                });
                parts.push((callee.item, end));
            }
        }
        Subject::Composition(id) => {
            parts.extend(program.compositions[id].graphs.iter().map(|&id| (program.graphs[id].item, u32::MAX)))
        }
        Subject::Graph(_) => {}
    }
    parts.sort_unstable();
    parts.dedup();
    tokens(document, parts, prefix)
}

/// The tokens of each item, up to an offset.
fn tokens(document: &Document, parts: Vec<(usize, u32)>, mut text: String) -> Tokens {
    let mut spans = Vec::new();
    for (place, end) in parts {
        let all = &document.tree.tokens[document.tree.items[place].tokens.clone()];
        let wanted = &all[..all.partition_point(|token| token.span.start < end)];
        spans.extend(wanted.iter().map(|token| token.span));
        text.reserve(wanted.iter().map(|token| token.span.range().len() + 1).sum::<usize>() + 1);
        for token in wanted {
            text.push_str(token.span.text(&document.source));
            text.push('\n');
        }
        text.push('\n');
    }
    Tokens { text: text.into(), spans: spans.into() }
}

/// The functions that `function` calls, itself or through `inline` functions.
pub(super) fn reached(program: &Program, function: FunctionId) -> Vec<FunctionId> {
    let mut reached = program.functions[function].callees();
    let mut next = 0;
    while let Some(callee) = reached.get(next).map(|&id| &program.functions[id]) {
        next += 1;
        for id in if callee.inline { callee.callees() } else { Vec::new() } {
            if !reached.contains(&id) {
                reached.push(id);
            }
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ide::{Status, sample};
    use crate::logic::Cancel;

    #[test]
    fn a_stub_in_another_function_outdates_a_proof() {
        let text = "struct B { int v; } void f() { skip; } inline void g() { }";
        let is_kept = |body: &str| {
            let earlier = sample::checked(&format!("$0{text}")).0;
            let settings = earlier.settings;
            earlier.edited(text.replace("{ }", body), settings).items[0].outcome.is_some()
        };
        assert_eq!(["{ skip; }", "{ @stub B::v; }"].map(is_kept), [true, false]);
    }

    #[test]
    fn what_other_functions_say_of_operations_outdates_a_proof() {
        let text = "#sequential struct N { data_t key; } def @contains(N* n, data_t k) { n->key == k }
            void f() { g(); } void g() { h(); } void h() { } bool add(data_t k) { return true; }";
        let is_kept = |(old, new): (&str, &str)| {
            let earlier = sample::checked(&format!("$0{text}")).0;
            let settings = earlier.settings;
            earlier.edited(text.replace(old, new), settings).items[0].outcome.is_some()
        };
        let edits = [
            ("{ }", "{ skip; }"),
            ("{ }", "{ add(1); }"),
            ("bool add", "bool put"),
            ("{ return", "@linearizes add(k) { return"),
            ("#sequential", ""),
        ];
        assert_eq!(edits.map(is_kept), [true, false, false, false, false]);
    }

    /// The text after each edit in turn, checked with all that is known of the one before and checked from scratch.
    #[test]
    fn under_an_inferred_rely_an_edit_keeps_other_proofs_only_if_that_stays() {
        let mut text = format!(
            "{}void look(data_t k) {{
                Slot* s = First;
                while (s->key < k) {{ s = s->next; }}
                if (s->taken) {{ @assert s->taken; }}
            }}
            void other() {{ skip; }}",
            sample::SHELF
        );
        let mut analysis = sample::checked(&format!("$0{text}")).0;
        let edits = [
            ("skip;", "skip; skip;", true),
            ("skip; skip;", "First->taken = true;", false),
            ("taken = true", "taken = false", false),
            ("void look", "void idle() { } void look", true),
        ];
        for (old, new, is_kept) in edits {
            let look = |analysis: &Analysis| analysis.items.iter().find(|it| it.name == "look").unwrap().clone();
            let (before, settings) = (look(&analysis).outcome.unwrap(), analysis.settings);
            let mut marked = Outcome::clone(&before);
            marked.reached.push(look(&analysis).head);
            analysis.items.iter_mut().find(|it| it.name == "look").unwrap().outcome = Some(Arc::new(marked));
            // A version whose check never starts loses nothing.
            analysis = analysis.edited(format!("{text} void draft() {{ }}"), settings);
            text = text.replace(old, new);
            analysis = analysis.edited(text.clone(), settings);
            assert_eq!(look(&analysis).status(), Status::Checking);
            analysis.run(&Cancel::default(), &|_, _| {});
            assert_eq!(!look(&analysis).outcome.unwrap().reached.is_empty(), is_kept, "{new}");
            let fresh = sample::checked(&format!("$0{text}")).0;
            assert_eq!(format!("{:?}", analysis.diagnostics()), format!("{:?}", fresh.diagnostics()));
            assert!(analysis.guesses().map(|it| &it.conjuncts).eq(fresh.guesses().map(|it| &it.conjuncts)));
        }
        assert_eq!(analysis.count(Status::Failed), 1);
    }

    /// The tables of the inference speak of places, so they are worked out again once the text has moved.
    #[test]
    fn a_check_that_goes_on_after_text_has_moved_gives_what_a_new_one_does() {
        let text = format!(
            "{}void look(data_t k) {{ Slot* s = First; while (s->key < k) {{ s = s->next; }} }}",
            sample::SHELF
        );
        let (mut earlier, moved) = (sample::checked(&format!("$0{text}")).0, text.replace(' ', "  "));
        let (settings, fresh) = (earlier.settings, sample::checked(&format!("$0{moved}")).0);
        earlier.items[0].outcome = None;
        let mut kept = earlier.edited(moved, settings);
        assert!(kept.theory.is_some());
        kept.run(&Cancel::default(), &|_, _| {});
        let guesses =
            |analysis: &Analysis| analysis.guesses().map(|it| (it.head, it.conjuncts.clone())).collect::<Vec<_>>();
        assert_eq!((guesses(&kept), kept.count(Status::Proved)), (guesses(&fresh), 1));
    }

    #[test]
    fn a_kept_proof_has_the_states_of_a_new_one() {
        let text = "struct B { int v; }
            void f(B* b, int n) @requires Obj(b) {
                while (b->v < n) @invariant Obj(b) { b->v = b->v + 1; }
            }";
        let (earlier, moved) = (sample::checked(&format!("$0{text}")).0, text.replace(' ', "  "));
        let (settings, new) = (earlier.settings, sample::checked(&format!("$0{moved}")).0);
        let mut kept = earlier.edited(moved.clone(), settings);
        assert!(kept.is_done());
        kept.run(&Cancel::default(), &|_, _| {});
        for offset in 0..moved.len() as u32 {
            assert_eq!(kept.state(offset), new.state(offset), "at {offset}");
        }
    }
}
