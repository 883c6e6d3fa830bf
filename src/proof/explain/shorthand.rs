//! Conjuncts in the words of the user's definitions: `Linked(a, b)` for `Obj(a) * Obj(b) * a->next == b`.

use crate::program::{Assertion, Claim, Conjunct, Definition, Expr, ExprKind, Printer};

/// Uses that are tried, of one definition and of all.
const MOST_OF_ONE: usize = 24;
const MOST: usize = 96;

/// A definition applied to variables and globals.
pub struct Use {
    pub text: String,
    pub body: Assertion,
}

/// The uses that can be written with `names`, the longest first. Arguments differ from each other.
pub fn uses(printer: Printer<'_>, names: &[Expr]) -> Vec<Use> {
    let mut uses = Vec::new();
    // A name that a body binds has no variable in the function at hand.
    for definition in printer.declarations.definitions.iter().filter(|it| it.variables.len() == it.parameters) {
        let Some(body) = &definition.assertion else { continue };
        for arguments in argument_lists(definition, names).into_iter().take(MOST - uses.len()) {
            let mut body = body.clone();
            body.conjuncts.iter_mut().flat_map(Conjunct::expressions_mut).for_each(|it| substitute(it, &arguments));
            let arguments: Vec<String> = arguments.iter().map(|it| printer.expr(it)).collect();
            uses.push(Use { text: format!("{}({})", definition.name, arguments.join(", ")), body });
        }
    }
    uses.sort_by_key(|it| std::cmp::Reverse(it.body.conjuncts.len()));
    uses
}

fn argument_lists<'n>(definition: &Definition, names: &'n [Expr]) -> Vec<Vec<&'n Expr>> {
    definition.variables.iter().fold(vec![Vec::new()], |lists, parameter| {
        let longer = lists.iter().flat_map(|list| {
            let is_new = |name: &&Expr| list.iter().all(|&it| !std::ptr::eq(it, *name));
            let fitting = names.iter().filter(|name| name.ty.fits(parameter.ty)).filter(is_new);
            fitting.map(|name| [&list[..], &[name]].concat())
        });
        longer.take(MOST_OF_ONE).collect()
    })
}

fn substitute(expr: &mut Expr, arguments: &[&Expr]) {
    match expr.kind {
        ExprKind::Variable(id) => *expr = arguments[id].clone(),
        _ => expr.children_mut().iter_mut().for_each(|child| substitute(child, arguments)),
    }
}

/// The texts of `conjuncts`, with each of the `true_uses` in the place of the conjuncts that it holds. It is taken
/// if it says something that no use before it does, and owns only what they own.
pub fn abbreviate(printer: Printer<'_>, conjuncts: &[Conjunct], true_uses: &[Use]) -> Vec<String> {
    let mut texts: Vec<String> = conjuncts.iter().map(|it| printer.conjunct(it)).collect();
    for Use { text, body } in true_uses {
        let parts: Vec<(String, bool)> =
            body.conjuncts.iter().map(|it| (printer.conjunct(it), matches!(it.claim, Claim::Fact(_)))).collect();
        let is_part = |text: &String| parts.iter().any(|it| it.0 == *text);
        let fits = parts.iter().all(|(part, is_fact)| *is_fact || texts.contains(part));
        if let Some(first) = texts.iter().position(is_part).filter(|_| fits) {
            texts[first] = text.clone();
            texts.retain(|it| !is_part(it));
        }
    }
    texts
}

/// Like [`abbreviate`], with each use all of whose conjuncts are among those given.
pub fn abbreviate_literally(printer: Printer<'_>, conjuncts: &[Conjunct]) -> Vec<String> {
    let mut names: Vec<Expr> = Vec::new();
    let expressions = conjuncts.iter().flat_map(Conjunct::expressions);
    for expr in expressions.filter(|_| !printer.declarations.definitions.is_empty()) {
        expr.walk(&mut |part| {
            let is_name = matches!(part.kind, ExprKind::Variable(_) | ExprKind::Global(_));
            if is_name && names.iter().all(|it| printer.expr(it) != printer.expr(part)) {
                names.push(part.clone());
            }
        });
    }
    let (mut uses, texts) = (uses(printer, &names), abbreviate(printer, conjuncts, &[]));
    uses.retain(|it| it.body.conjuncts.iter().all(|part| texts.contains(&printer.conjunct(part))));
    abbreviate(printer, conjuncts, &uses)
}
