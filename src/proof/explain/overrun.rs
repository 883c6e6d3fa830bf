//! The error for an index that may be outside its array.

use super::refusals::undecided;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::program::{Declarations, Expr, Printer, Type};
use crate::proof::rules::bounds::Overrun;

pub fn error(printer: Printer<'_>, element: &Expr) -> Diagnostic {
    let ([index, fields @ ..], text) = (element.children(), printer.expr(&element.alternatives()[0])) else {
        unreachable!("an element has an index")
    };
    let (array, size, name) = (text.trim_end_matches("[0]"), fields.len(), printer.expr(index));
    let verb = if index.as_number().is_some() { "is" } else { "may be" };
    let error = Diagnostic::new(Code::Bounds, element.span, format!("the index `{name}` {verb} outside `{array}`"))
        .label(format!("it has {}, from 0 to {}", counted(size, "element"), size - 1));
    match index.ty {
        _ if index.as_number().is_some() => error,
        Type::Enum(_) => error.help("give the array one element for each member"),
        Type::Nat => error.help(format!("test `{name} < {size}` first, or state it in the contract or an invariant")),
        _ => error
            .help(format!("test `0 <= {name} && {name} < {size}` first, or state it in the contract or an invariant")),
    }
}

pub fn in_declaration(declarations: &Declarations, overrun: &Overrun<'_>) -> Diagnostic {
    let Overrun { element, variables, undecided: reason } = overrun;
    if let Some(reason) = reason {
        return undecided(element.span, "this index could not be proved to be inside its array", reason);
    }
    let note = "a declaration may rest on the shared invariant, and a conjunct of that on those before it";
    error(Printer { declarations, variables }, element).note("note", note)
}
