//! Cuts a random program down to what the checker proves.

use super::generate::{GUESS, program};
use super::judge::line_of;
use super::runs::Run;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::ide::{Analysis, Cache, Document, Settings};
use crate::oracle::{check_with, settings};
use fastrand::Rng;

/// The checker's verdicts on what is left of a random program once the lines that it rejects are gone.
///
/// Most lines that a few runs refute are dropped first. That leaves the checker those that are right, those that
/// are wrong but rarely, and a sample of the plainly wrong ones.
pub fn proved_program(seed: u64, concurrent: bool) -> Analysis {
    let (mut lines, mut rng) = (program(seed, concurrent), Rng::with_seed(seed));
    let operations = lines.iter().position(|text| text.contains("N* f0(")).unwrap();
    let mut spared = Vec::new();
    for _ in 0..25 {
        let Survey { faults, .. } = Survey::of(&lines.join("\n"), seed);
        if faults.is_empty() {
            break;
        }
        for (line, code) in faults {
            let text = lines[line].clone();
            let plain = line > operations && text.ends_with(';') && !text.starts_with('}');
            if weaken(&mut lines, line, code) && plain && rng.u8(..5) == 0 {
                spared.push((line, text));
            }
        }
    }
    for line in Survey::of(&lines.join("\n"), seed).false_facts {
        if rng.u8(..8) > 0 {
            lines[line].clear();
        }
    }
    spared.into_iter().for_each(|(line, text)| lines[line] = text);
    prune(&mut lines)
}

/// Drops the lines that the checker rejects, until there are none.
pub fn prune(lines: &mut [String]) -> Analysis {
    let mut cache = Cache::default();
    for round in 0.. {
        let source = lines.join("\n");

        let analysis = check_with(&source, Settings { unfold_depth: 1, ..settings() }, &cache);

        let mut changed = false;
        for diagnostic in analysis.diagnostics().into_iter().filter(|it| it.severity() != Severity::Hint) {
            // A name may have been bound on a line that is gone.
            let malformed = matches!(diagnostic.code, Code::Syntax | Code::Type | Code::Generator)
                || (diagnostic.code == Code::Name && round == 0);
            assert!(!malformed, "the generated file is malformed: {diagnostic:?}\n{source}");
            // A call outlasts a precondition that is only a guess.
            let mut cited = diagnostic.related.iter().map(|(span, _)| line_of(&source, *span));
            let is_guess = |&line: &usize| source.lines().nth(line).is_some_and(|text| text.starts_with(GUESS));
            let guess = cited.find(is_guess).filter(|_| diagnostic.code == Code::Precondition);
            changed |= weaken(lines, guess.unwrap_or(line_of(&source, diagnostic.span)), diagnostic.code);
        }
        let errors = analysis.diagnostics().into_iter().filter(|it| it.is_error());
        let changed = changed || errors.into_iter().any(|error| weaken_around(lines, &source, error));
        if !changed || round == 30 {
            return analysis;
        }
        cache = Cache::of(&analysis);
    }
    unreachable!()
}

/// Takes from the program what an error on `line` is about, if it can.
fn weaken(lines: &mut [String], line: usize, code: Code) -> bool {
    let text = lines[line].trim();
    let (line, weaker) = match text.split(' ').next().unwrap_or_default() {
        _ if code == Code::Vacuous => {
            let clauses = lines[line..].iter().take_while(|text| !text.starts_with('{'));
            let last = clauses.enumerate().filter(|(_, text)| text.contains("@requires")).last();
            // Without a clause to drop, the invariants contradict one another.
            let Some((offset, _)) = last else { return false };
            (line + offset, "")
        }
        "void" if text.contains("__init__() {") => {
            // Its end fails. A loop may have forgotten too much; otherwise it becomes a function that does nothing.
            let length = lines[line..].iter().take_while(|text| *text != "}").count();
            let body = &mut lines[line..line + length];
            if let Some(offset) = body.iter().rposition(|text| text.starts_with("loop") && text.ends_with('}')) {
                (line + offset, "")
            } else {
                body.fill(String::new());
                (line, "void nothing() {")
            }
        }
        "if" if text.ends_with('{') => (line, "if (c) {"),
        "if" | "atomic" | "choose" if text.ends_with('}') => (line, ""),
        "loop" if text.ends_with('}') && !text.contains("@invariant") => (line, ""),
        "@update" if text.ends_with('{') => (line, "atomic {"),
        "while" if text.ends_with("// start") => return false,
        "while" => (line, "while (c)"),
        "for" => return false,
        "loop" if !text.ends_with('}') => return false,
        "}" if text.contains("while") => (line, "} while (false);"),
        _ if text.ends_with(';') || text.contains('@') => (line, ""),
        _ => return false,
    };
    std::mem::replace(&mut lines[line], weaker.to_owned()) != weaker
}

/// For an error on a line that must stay, such as a loop's head: drops the node invariant that it cites, or else every
/// other later statement that touches memory.
fn weaken_around(lines: &mut [String], source: &str, error: &Diagnostic) -> bool {
    let mut cited = error.related.iter().map(|(span, _)| line_of(source, *span));
    let writes = |text: &str| text.ends_with(';') && ["malloc", "->", "G", "H"].iter().any(|it| text.contains(it));
    if let Some(line) = cited.find(|&line| lines[line].starts_with("def @invariant")) {
        lines[line].clear();
        return true;
    }
    let later = lines[line_of(source, error.span)..].iter_mut();
    later.filter(|text| writes(text) && !text.contains(['@', '{', '}'])).step_by(2).map(String::clear).count() > 0
}

/// The lines at which a few runs of each function go wrong.
#[derive(Default)]
struct Survey {
    faults: Vec<(usize, Code)>,
    false_facts: Vec<usize>,
}

impl Survey {
    fn of(source: &str, seed: u64) -> Self {
        let (document, mut survey) = (Document::new(source.to_owned(), false), Self::default());
        for function in document.program.functions.iter().filter(|function| !function.inline) {
            let mut started = false;
            for index in 0..5 {
                let mut run = Run::new(&document.program, &[], !seed << 8 | index);
                run.chance.false_facts = Some(Vec::new());
                // An invariant that is broken when a function ends is the fault of the last statement.
                let fault = run.from(function).map(|fault| match run.chance.trace.last() {
                    Some(&(_, last)) if fault.code == Code::NodeInvariant => last,
                    _ => fault.span,
                });
                survey.faults.extend(fault.map(|span| (line_of(source, span), Code::Assertion)));
                let facts = run.chance.false_facts.into_iter().flatten();
                survey.false_facts.extend(facts.map(|span| line_of(source, span)));
                started |= !run.story.is_empty();
                if !started && index == 1 {
                    break;
                }
            }
            let keyword = function.contract.as_ref().and_then(|contract| contract.keyword).filter(|_| !started);
            survey.faults.extend(keyword.map(|span| (line_of(source, span), Code::Vacuous)));
        }
        survey.faults.sort_unstable();
        survey.faults.dedup();
        let lines: Vec<&str> = source.lines().collect();
        survey.false_facts.retain(|&line| lines[line].starts_with(GUESS) || lines[line].contains("@invariant"));
        survey.false_facts.sort_unstable();
        survey.false_facts.dedup();
        survey
    }
}
