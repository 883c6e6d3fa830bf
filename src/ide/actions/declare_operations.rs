//! Gives each function that is an operation by its name the clause that says so. From then on it may be renamed, and
//! a failure to prove it linearizable is an error.
//!
//! ```text
//! bool insert(data_t key) { … }    →    bool insert(data_t key) @linearizes add(key) { … }
//! ```

use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::Code;
use crate::program::Function;
use crate::syntax::ast::ItemKind;

/// Offered in the header of such a function, and on a `linearizability` warning.
pub fn offer(context: &Context) -> Option<Action> {
    let document = context.document;
    let by_name = |function: &Function| {
        let (operation, item) = (function.operation().filter(|it| it.by_name)?, &document.tree.items[function.item]);
        let ItemKind::Function(syntax) = &item.kind else { return None };
        let clause = format!("@linearizes {}({})", operation.kind.name(), function.variables[operation.key].name);
        Some((item.span.to(syntax.close), clause))
    };
    let headers: Vec<_> = document.program.functions.iter().filter_map(by_name).collect();
    let on_warning = || {
        let diagnostics = context.analysis.diagnostics();
        diagnostics.iter().any(|it| it.code == Code::LinearizabilityWarning && it.span.touches(context.offset))
    };
    if headers.is_empty() || !headers.iter().any(|(header, _)| header.touches(context.offset)) && !on_warning() {
        return None;
    }
    let edits = headers.iter().map(|(header, clause)| {
        document.clause_after(header.end, document.indent(header.start), &document.deeper(header.start), clause)
    });
    let edits: Vec<_> = edits.collect();
    context.is_harmless(&edits, Depth::Names).then(|| Action::new("Add the `@linearizes` clauses", edits))
}

#[cfg(test)]
mod tests {
    use super::super::{actions, edit};
    use crate::diagnostic::Span;
    use crate::ide::{Cache, sample};
    use crate::logic::Cancel;

    fn declared(marked: &str) -> Option<String> {
        let (analysis, offset) = sample::checked(&format!("{}{marked}", sample::SHELF));
        let actions = actions(&analysis, Span::empty(offset), &Cache::of(&analysis), &Cancel::default());
        let action = actions.iter().find(|it| it.title.contains("@linearizes"))?;
        Some(edit::apply(&analysis.document.source, &action.edits).split_off(sample::SHELF.len()))
    }

    #[test]
    fn every_operation_by_name_gets_its_clause() {
        let text = "bool $0insert(data_t k) {\n    return true;\n}\nbool delete(data_t x) // Slow.\n{ return true; }";
        let expected = "bool insert(data_t k)\n    @linearizes add(k)\n{\n    return true;\n}\n\
                        bool delete(data_t x) // Slow.\n    @linearizes remove(x)\n{ return true; }";
        assert_eq!(declared(text).as_deref(), Some(expected));
    }

    #[test]
    fn other_functions_get_none() {
        assert_eq!(declared("bool $0put(data_t k) { return true; }"), None);
        assert_eq!(declared("bool $0add(data_t k) @linearizes add(k) { return true; }"), None);
    }
}
