//! Turns the parser's errors into messages that say what was expected.

use super::{Token, TokenKind};
use crate::diagnostic::{Code, Diagnostic, Repair, Span, enumerate};
use crate::spelling;

pub type ParseError = lalrpop_util::ParseError<u32, TokenKind, ()>;

/// Terminals that a message names together: if the first is expected, the phrase stands for them all.
const GROUPS: [(&str, &[&str]); 5] = [
    (
        "a declaration",
        &["struct", "enum", "const", "ghost", "def", "inline", "void", "@graph", "@compose", "#", "<", "name"],
    ),
    (
        "a statement",
        &[
            "while",
            "if",
            "for",
            "continue",
            "const",
            "ghost",
            "++",
            "--",
            "do",
            "loop",
            "choose",
            "atomic",
            "break",
            "return",
            "skip",
            "assume",
            "assert",
            "@assert",
            "@update",
            "@spread",
            "@stub",
            "@join",
            "__lock__",
            "__unlock__",
            "CAS",
            "name",
            "number",
            "constant",
            "(",
            "[",
            "<",
        ],
    ),
    (
        "an expression",
        &["constant", "name", "number", "CAS", "malloc", "(", "[", "<", "-", "!", "..", "++", "--", "const", "ghost"],
    ),
    (
        "an operator",
        &[
            "+", "-", "%", "*", "?", "||", "&&", "==>", "==", "!=", "<", "<=", ">", ">=", "in", "|->", "\\", "&", "->",
            ".", "(",
        ],
    ),
    ("a name", &["name", "const", "ghost"]),
];

pub fn offset(error: &ParseError) -> u32 {
    match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token.0,
        ParseError::UnrecognizedEof { location, .. } | ParseError::InvalidToken { location } => *location,
        ParseError::User { .. } => 0,
    }
}

/// Where the brackets close that are open at `offset`, if they do so before the next brace. A `;` in there ends no
/// statement, so recovery that goes on from it meets only echoes of the error.
pub fn end_of_brackets(tokens: &[Token], offset: u32) -> u32 {
    let (mut depth, mut end) = (0_usize, offset);
    for token in &tokens[tokens.partition_point(|token| token.span.start < offset)..] {
        match token.kind {
            TokenKind::OpenBrace | TokenKind::CloseBrace => break,
            TokenKind::OpenParen | TokenKind::OpenBracket => depth += 1,
            TokenKind::CloseParen | TokenKind::CloseBracket if depth == 0 => end = token.span.end,
            TokenKind::CloseParen | TokenKind::CloseBracket => depth -= 1,
            _ => {}
        }
    }
    end
}

/// Describes an error in the item made of `tokens`.
pub fn describe(source: &str, tokens: &[Token], error: &ParseError) -> Diagnostic {
    let mut expected: Vec<&str> = match error {
        ParseError::UnrecognizedToken { expected, .. } | ParseError::UnrecognizedEof { expected, .. } => {
            let bare = expected.iter().map(|terminal| terminal.trim_matches('"'));
            let spelt = bare.map(|terminal| if terminal.starts_with('\\') { "\\" } else { terminal });
            // A multiset is one more way to start an expression.
            spelt.filter(|&it| it != "multiset{").map(|it| it.trim_start_matches("multiset")).collect()
        }
        _ => Vec::new(),
    };
    // The grammar lets any name start a `Path[…]`, and any argument a `Node* n:`. To offer those would mislead.
    let (after_value, in_arguments) = (expected.contains(&"->"), expected.contains(&")"));
    let in_declarator = expected.contains(&"=") && expected.contains(&",");
    expected.retain(|&terminal| match terminal {
        "[" => !after_value && !in_declarator,
        ":" => !in_arguments,
        "name" => !(after_value && in_arguments),
        // `=` stands for all assignments.
        "+=" | "-=" => false,
        "++" | "--" => !after_value,
        _ => true,
    });
    let index = tokens.partition_point(|token| token.span.start < offset(error));
    let previous = index.checked_sub(1).map(|index| tokens[index]);
    let Some(&found) = tokens.get(index) else {
        let last = tokens[tokens.len() - 1].span;
        let message = format!("expected {} after `{}`", phrase(&expected), shorten(last.text(source)));
        return Diagnostic::new(Code::Syntax, last, message);
    };
    let text = found.span.text(source);
    if found.kind == TokenKind::Unknown {
        return unknown(found.span, text);
    }
    if let Some(brace) = previous.filter(|it| it.kind == TokenKind::CloseBrace && expected == [";"]) {
        let (span, message) = match found.kind {
            TokenKind::CloseBrace => (found.span, "this `}` closes nothing"),
            _ => (brace.span, "this `}` ends the declaration, but more of it follows"),
        };
        return Diagnostic::new(Code::Syntax, span, message).help("remove a `}`, or add the `{` that is missing");
    }
    if let Some(previous) = previous
        && expected.contains(&";")
        && (Span { start: previous.span.end, end: found.span.start }).text(source).contains(['\n', '\r'])
    {
        let message = format!("expected `;` after `{}`", shorten(previous.span.text(source)));
        return Diagnostic::new(Code::Syntax, previous.span, message);
    }
    let wanted = if expected.is_empty() { "a declaration".to_owned() } else { phrase(&expected) };
    let diagnostic = Diagnostic::new(Code::Syntax, found.span, format!("expected {wanted}, found `{}`", shorten(text)));
    if let Some(help) = foreign_habit(source, &tokens[..=index], &expected) {
        return diagnostic.help(help);
    }
    let after_operand = expected.contains(&"+");
    match found.kind {
        TokenKind::AtUnknown => {
            let near = spelling::nearest(text, expected.iter().copied().filter(|terminal| terminal.starts_with('@')));
            spelling::suggest(diagnostic, near)
        }
        TokenKind::Assign if after_operand => {
            diagnostic.help("write `==` to compare").repair(Repair::Spelling(vec!["==".to_owned()]))
        }
        TokenKind::Increment | TokenKind::Decrement | TokenKind::PlusAssign | TokenKind::MinusAssign
            if after_operand || expected.contains(&"!") =>
        {
            diagnostic.help("this is a statement of its own, and has no value")
        }
        TokenKind::Slash if after_operand || expected.contains(&"*") => {
            diagnostic.help("there is no division; `%` gives a remainder")
        }
        TokenKind::Ghost => diagnostic.help("`ghost` stands before a field, a variable or a parameter"),
        TokenKind::Equal | TokenKind::Unequal | TokenKind::Less | TokenKind::AtMost | TokenKind::AtLeast
            if after_operand =>
        {
            diagnostic.help(if expected.contains(&"&&") {
                "comparisons do not chain: join them with `&&`"
            } else {
                "a comparison inside a tuple needs parentheses"
            })
        }
        // A misspelt `while` reads as a call, up to its body.
        TokenKind::OpenBrace if previous.is_some_and(|it| it.kind == TokenKind::CloseParen) => {
            let ends_statement =
                |it: &Token| matches!(it.kind, TokenKind::Semicolon | TokenKind::OpenBrace | TokenKind::CloseBrace);
            let first = tokens[..index].iter().rposition(ends_statement).map_or(0, |end| end + 1);
            match tokens[first].span.text(source) {
                "switch" => diagnostic.help("there is no `switch`: use `if` and `else if`"),
                word => misspelt_keyword(diagnostic, word),
            }
        }
        _ => match previous.filter(|previous| previous.kind == TokenKind::Ident) {
            Some(word) => misspelt_keyword(diagnostic, word.span.text(source)),
            None => diagnostic,
        },
    }
}

/// What to write instead of something from C or from another verifier. The last of `tokens` is the unexpected one.
fn foreign_habit(source: &str, tokens: &[Token], expected: &[&str]) -> Option<&'static str> {
    let words: Vec<&str> = tokens.iter().rev().take(4).map(|token| token.span.text(source)).collect();
    Some(match words[..] {
        [_, _, "(", "for"] | [_, "(", "for", ..] | [_, _, _, "("] if is_in_for(source, tokens) => {
            "it is written `for (int i = 0; i < 4; i++) statement`"
        }
        [":", _, _, "("] if expected == ["<"] => "it is written `forall(Node* n: P)` or `forall(nat i < 4: P)`",
        [_, _, "(", "forall"] | [_, "forall", ..] | ["in" | ":" | "<=", _, "nat" | "int", "("] => {
            "it is written `forall(Node* n: P)` or `forall(nat i < 4: P)`"
        }
        [_, "]", _, "["] if expected == ["("] => "arrays are fields, so an element is read as `x->child[i]`",
        [_, "[", ..] if expected == ["name"] => "arrays are fields, so an element is read as `x->child[i]`",
        ["return" | ";", ..] if tokens[0].kind == TokenKind::Def => {
            "the body of a `def` is one expression, without `return` or `;`"
        }
        ["=", _, "," | "{", ..] if expected.contains(&"}") => "the members of an enum have no values of their own",
        ["=", "*" | "%" | "/", ..] => "only `+=` and `-=` are short forms: write it out",
        ["*" | "%" | "/", ..]
            if expected.contains(&"=") && source[tokens[tokens.len() - 1].span.end as usize..].starts_with('=') =>
        {
            "only `+=` and `-=` are short forms: write it out"
        }
        [_, "define", "#", ..] => "a constant is declared as `const int N = 4;`",
        [_, _, "@stub", ..] => "name the struct and its field, as in `@stub Node::next;`",
        [_, "@writes", ..] => "list fields, globals and `malloc`, or write `@writes nothing`",
        ["->" | ".", _, "@writes", ..] => "a field is listed for all nodes, as `next` or `Node::next`",
        [_, "@linearizes", ..] | [_, _, "@linearizes", ..] | [_, "(", _, "@linearizes"] => {
            "it is written `@linearizes add(key)`, with `contains`, `add` or `remove`, and a parameter"
        }
        [_, "@update", ..] => "its statements stand in braces: `@update { … }`",
        [_, "@spread", ..] => "it is written `@spread(old(m) in m) statement`",
        ["(", "malloc", ..] | [_, "new", ..] => "a new node is just `malloc`, as in `Node* n = malloc;`",
        ["requires" | "ensures" | "invariant" | "writes" | "linearizes", ..]
            if expected.iter().any(|it| it.starts_with('@')) =>
        {
            "annotations start with `@`"
        }
        ["@invariant", ..] if expected.contains(&"while") => {
            "it stands before the loop's body: `while (c) @invariant A { … }`"
        }
        ["void", "(", ..] => "a function without parameters has just `()`",
        ["struct", _, ..] | ["*", _, "struct", ..] => "a type is named without `struct`, as in `Node* n`",
        ["=" | "=>" | "==>", "<=", ..] => "there is no `<==>`: compare truth values with `==`",
        ["{", "==" | "!=" | "in" | "+" | "&" | "\\" | "@assert" | "@requires" | "@ensures" | "*" | "&&", ..] => {
            "a multiset is written `{a, b}` or `{}`, and a set of one key `[k, k]`"
        }
        [";", ..] if expected.contains(&"@requires") => "a clause of a contract has no `;`",
        _ => return None,
    })
}

/// Whether the statement that `tokens` end in starts like a `for`.
fn is_in_for(source: &str, tokens: &[Token]) -> bool {
    let statement =
        tokens.rsplit(|it| matches!(it.kind, TokenKind::OpenBrace | TokenKind::CloseBrace | TokenKind::Semicolon));
    statement.take(1).flatten().any(|token| token.span.text(source) == "for")
}

fn misspelt_keyword(diagnostic: Diagnostic, word: &str) -> Diagnostic {
    let keywords = ["struct", "inline", "while", "choose", "atomic", "return", "break", "else", "loop"];
    match spelling::nearest(word, keywords).first().filter(|_| word.len() > 3) {
        Some(keyword) => diagnostic.help(format!("did you mean `{keyword}` instead of `{word}`?")),
        None => diagnostic,
    }
}

fn unknown(span: Span, text: &str) -> Diagnostic {
    if text.starts_with("/*") {
        let opening = Span { start: span.start, end: span.start + 2 };
        return Diagnostic::new(Code::Syntax, opening, "this comment is never closed").help("end it with `*/`");
    }
    let character = text.chars().next().unwrap_or_default();
    let span = Span { start: span.start, end: span.start + character.len_utf8() as u32 };
    let message = format!("unexpected character `{}` (U+{:04X})", character.escape_debug(), u32::from(character));
    let diagnostic = Diagnostic::new(Code::Syntax, span, message);
    let spelling = match character {
        '"' | '\'' => return Diagnostic::new(Code::Syntax, span, "this text has no closing quote on its line"),
        '∉' | '⊈' => return diagnostic.help("write `!(a in b)`"),
        '⊂' => "in",
        '|' => "||",
        '⋆' | '✱' | '＊' => "*",
        '⇔' | '⟺' | '≡' => "==",
        '⩽' | '≦' => "<=",
        '⩾' | '≧' => ">=",
        '–' | '—' => "-",
        '“' | '”' | '„' | '‘' | '’' => "\"",
        '…' => "..",
        '⟨' => "<",
        '⟩' => ">",
        _ => return diagnostic,
    };
    diagnostic.help(format!("write `{spelling}`")).repair(Repair::Spelling(vec![spelling.to_owned()]))
}

fn phrase(expected: &[&str]) -> String {
    let mut rest = expected.to_vec();
    let mut groups = Vec::new();
    for (name, members) in GROUPS {
        if rest.contains(&members[0]) {
            rest.retain(|terminal| !members.contains(terminal));
            groups.push(name.to_owned());
        }
    }
    let single = rest.iter().map(|&terminal| match terminal {
        "text" => "text in quotes".to_owned(),
        "number" => "a number".to_owned(),
        _ => format!("`{terminal}`"),
    });
    enumerate(&single.chain(groups).collect::<Vec<_>>(), "or")
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
