//! Small random edits of a file, of the kind that a slip would make.

use crate::diagnostic::Span;
use crate::ide::Document;
use crate::program::Type;
use crate::syntax::TokenKind;
use fastrand::Rng;

/// Tokens that may stand in for one another.
const KIN: &[&[&str]] = &[
    &["<", "<=", ">", ">=", "==", "!="],
    &["&&", "||", "==>"],
    &["true", "false"],
    &["MIN", "MAX"],
    &["0", "1", "2", "INF"],
    &["min", "max"],
    &["Obj", "Fresh", "Shared"],
    &["_flow", "_inflow"],
    &["__lock__", "__unlock__"],
    &["!", "old", "atomic", ""],
    &["if", "while"],
];

/// A well-typed file that differs from `document` by one edit.
pub fn mutant(document: &Document, rng: &mut Rng) -> Option<Document> {
    let edited = (0..200).filter_map(|_| edit(document, rng)).filter(|source| *source != document.source);
    edited.map(|source| Document::new(source, false)).find(|mutant| {
        !mutant.tree.diagnostics.iter().chain(&mutant.program.diagnostics).any(|diagnostic| diagnostic.is_error())
    })
}

fn edit(document: &Document, rng: &mut Rng) -> Option<String> {
    let Document { source, tree, program, .. } = document;
    let replaced =
        |span: Span, text: &str| [&source[..span.start as usize], text, &source[span.end as usize..]].concat();
    let (mut statements, mut conjuncts) = (Vec::new(), Vec::new());
    for function in &program.functions {
        let contract = function.contract.iter().filter(|contract| contract.written);
        conjuncts.extend(
            contract.flat_map(|it| it.requires.conjuncts.iter().chain(&it.ensures.conjuncts)).map(|it| it.span),
        );
        function.body.iter().for_each(|body| {
            body.walk(&mut |statement| {
                statements.push(statement.span);
                let tests = statement.kind.expressions().into_iter().filter(|it| it.ty == Type::Bool);
                tests.for_each(|test| conjuncts.extend(test.children().iter().chain([test]).map(|it| it.span)));
            });
        });
    }
    conjuncts.extend(program.declarations.invariants.iter().map(|invariant| invariant.body.span));
    conjuncts.extend(program.declarations.rely.iter().map(|rely| rely.body.span));
    statements.dedup();
    let index = rng.usize(..statements.len().max(1));
    match rng.u8(..10) {
        0 | 1 => Some(replaced(*statements.get(index)?, "skip;")),
        2 => {
            let (&first, &second) = (statements.get(index)?, statements.get(index + 1)?);
            let between = source.get(first.end as usize..second.start as usize)?;
            Some(replaced(first.to(second), &[second.text(source), between, first.text(source)].concat()))
        }
        3 | 4 => Some(replaced(rng.choice(conjuncts)?, "true")),
        _ => {
            let tokens = &tree.tokens[tree.item_at(rng.choice(&tree.tokens)?.span.start)?.1.tokens.clone()];
            let token = rng.choice(tokens)?;
            let names: Vec<Span> = tokens.iter().filter(|it| it.kind == TokenKind::Ident).map(|it| it.span).collect();
            let other = match KIN.iter().find(|kin| kin.contains(&token.span.text(source))) {
                Some(kin) => rng.choice(*kin)?,
                None if token.kind == TokenKind::Ident => rng.choice(names)?.text(source),
                None => return None,
            };
            Some(replaced(token.span, other))
        }
    }
}
