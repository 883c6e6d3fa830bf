//! The words that the language gives a meaning.

use super::{Cursor, Hover, Page};
use crate::ide::cursor::in_relation;
use crate::ide::vocabulary;
use crate::syntax::TokenKind;

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let called = cursor.is_beside(1, TokenKind::OpenParen);
    let word = match cursor.text() {
        ".." => "Obj(..)",
        "Obj" if cursor.is_beside(2, TokenKind::DotDot) => "Obj(..)",
        "↦" => "|->",
        "Obj" | "Fresh" | "Shared" | "old" if !called => return None,
        "Path" if !cursor.is_beside(1, TokenKind::OpenBracket) => return None,
        "forall" if cursor.is_beside(4, TokenKind::Less) => "forall(nat",
        "ghost" | "const" | "enum" | "continue" if cursor.token.kind == TokenKind::Ident => return None,
        "{" | "}" if matches!(cursor.token.kind, TokenKind::OpenMultiset | TokenKind::CloseMultiset) => "multiset",
        "forall" | "once" if !called => return None,
        "sequential" if !cursor.is_beside(-1, TokenKind::Hash) => return None,
        "contains" | "add" | "remove" if !cursor.is_beside(-1, TokenKind::AtLinearizes) => return None,
        "nothing" if !cursor.is_beside(-1, TokenKind::AtWrites) => return None,
        "m" if !in_relation(&cursor.document.tree.tokens[..cursor.index]) => return None,
        _ if cursor.document.program.index.at(cursor.offset()).is_some_and(|it| it.0 == cursor.token.span) => {
            return None;
        }
        word => word,
    };
    let page = describe(word).map(|(form, meaning)| Page::of(form).text(meaning)).or_else(|| {
        let is_write = matches!(cursor.token.kind, TokenKind::Cas | TokenKind::Lock | TokenKind::Unlock);
        let it = vocabulary::built_in(word).filter(|_| called && !is_write)?;
        Some(Page::of(format!("{}({})", it.name, it.parameters.join(", "))).text(it.meaning))
    });
    Some(Hover { span: cursor.token.span, page: page? })
}

/// How a word is used, and what it means.
pub fn describe(word: &str) -> Option<(&'static str, &'static str)> {
    Some(match word {
        "Obj" => (
            "Obj(e)",
            "Owns the node at `e`. It is not null, differs from the other named nodes, and meets the shared invariant.",
        ),
        "Obj(..)" => {
            ("Obj(..)", "Owns every shared node that has no name here. An access or a footprint unfolds one on demand.")
        }
        "Fresh" => (
            "Fresh(e)",
            "Owns the unpublished node at `e`. No shared node points to it, and it meets the local invariant.",
        ),
        "Shared" => ("Shared(e)", "Says that `e` is `NULL` or a shared node. It owns nothing."),
        "|->" => (
            "x |-> (flow, fields…)",
            "`Obj(x)`, with its flow and then its fields in order. `_` is any value, and a new name is bound.",
        ),
        "old" => (
            "old(e)",
            "The value of `e` on entry to the function, or before the update in a graph, a rely or a `@spread`.",
        ),
        "forall" => (
            "forall(Node* n: P)",
            "`P` holds of every shared node of the type. It needs `Obj(..)`. With `old(n->…)`, it speaks of the nodes that were shared on entry.",
        ),
        "forall(nat" => ("forall(nat i < 4: P)", "`P` for each `i` from 0 to just below the constant, joined by `*`."),
        "ghost" => (
            "ghost int n;",
            "A field, variable or parameter that only the proof needs. Assertions, generators and assignments to ghosts may read it, and so may a condition that guards ghost code only.",
        ),
        "const" => {
            ("const int N = 4;", "A name for a value. It may be the size of an array, the end of a range or a modulus.")
        }
        "enum" => ("enum Colour { White, Black }", "A type of these values, in this order."),
        "multiset" => (
            "multiset bag = {a, b: 2};",
            "A count for each key, possibly `INF`. It has `+`, `&`, `\\`, `in` and `max(bag)`, and the empty one is `0`.",
        ),
        "@monoid" => (
            "def @monoid Sum(E a, E b) { … }",
            "A sum on an enum, with the first member as zero, for a `def @flow` to name. It must be commutative and associative, and no sum may undo another.",
        ),
        "continue" => ("continue;", "Ends this round of the innermost loop. The step of a `for` still runs."),
        "%" => {
            ("a % 4", "The remainder by a positive constant. It is never negative, and that of `MIN` and `MAX` is 0.")
        }
        "Path" => (
            "Path[next](a, b, Node* n: P)",
            "Some steps over the field, possibly none, lead from `a` to `b`. Each starts from a shared node that meets `P`. It owns nothing.",
        ),
        "@writes" | "nothing" => (
            "@writes field, Node::field, Global, malloc",
            "The function and its callees assign only what is listed, and allocate or publish only if `malloc` is. Callers keep the rest. The empty list is `nothing`.",
        ),
        "@linearizes" => (
            "@linearizes add(key)",
            "Makes the function an operation of the set: `contains`, `add` or `remove`. It must seem to take effect in one step, between its call and its return.",
        ),
        "contains" => ("@linearizes contains(key)", "Returns whether `key` is in `Contents`, and changes no key."),
        "add" => ("@linearizes add(key)", "Puts `key` into `Contents`, and returns whether it was missing."),
        "remove" => ("@linearizes remove(key)", "Takes `key` out of `Contents`, and returns whether it was there."),
        "Contents" => (
            "Contents",
            "The keys in the set: each `k` that rests at a node `x` with `@contains(x, k)`. It needs `Obj(..)`.",
        ),
        "once" => (
            "once(P)",
            "`P` held at some moment since the function was called, with the variables as they are now. It reads one node, or `k in Contents`. No other thread can undo it.",
        ),
        "sequential" => ("#sequential", "Keeps all that `def @contains` brings, but there are no other threads."),
        "@update" => (
            "@update { … }",
            "One step and one update: the block has one footprint, and the invariants are checked at its end.",
        ),
        "@spread" => (
            "@spread[flow](R) statement",
            "Lets the update change the flow of any number of nodes in `Obj(..)`, as long as `R` relates `old(m)` to `m` at each.",
        ),
        "m" => ("m", "The flow of a node outside the footprint after the update. `old(m)` is its flow before."),
        "@stub" => ("@stub Node::field;", "Stands for any change of the field in any shared nodes."),
        "@join" => ("@join;", "A hint for plankton. It has no effect here."),
        "result" => ("result", "What the function returns."),
        "_flow" => ("x->_flow", "The flow of `x`: its inflow plus what its predecessors send it, as a least solution."),
        "_inflow" => ("x->_inflow", "What `x` gets from the nodes that are not named here."),
        "malloc" => ("x = malloc;", "A `Fresh` node with null pointers, free locks and no inflow."),
        "SELF" => ("SELF", "The thread that runs this code."),
        "ZERO" => ("ZERO", "No flow: the neutral value of the flow's sum."),
        "INF" => ("INF", "The flow value above every natural number."),
        "MIN" => ("MIN", "The key below all integers."),
        "MAX" => ("MAX", "The key above all integers."),
        _ => return None,
    })
}
