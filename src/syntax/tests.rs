use super::ast::{Expr, ExprKind, ItemKind};
use super::{Dialect, Ending, parse, parse_as};

/// The expression with every operator's operands in braces.
fn grouping(text: &str) -> String {
    grouping_in("flow", text)
}

fn grouping_in(dialect: &str, text: &str) -> String {
    fn show(source: &str, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Binary(it) => {
                format!("{{{} {} {}}}", show(source, &it.left), it.at.text(source), show(source, &it.right))
            }
            ExprKind::Conditional(parts) => {
                let [a, b, c] = parts.each_ref().map(|part| show(source, part));
                format!("{{{a} ? {b} : {c}}}")
            }
            ExprKind::Paren(inner) => format!("({})", show(source, inner)),
            _ => expr.span.text(source).to_owned(),
        }
    }
    let source = format!("def @flow {{ {text} }} #dialect '{dialect}'");
    let ItemKind::Def(def) = &parse(&source).items[0].kind else { panic!("{text} does not parse") };
    show(&source, &def.body)
}

fn messages(source: &str) -> Vec<String> {
    parse(source).diagnostics.iter().map(|diagnostic| diagnostic.full_text()).collect()
}

#[test]
fn operators_bind_as_in_plankton() {
    assert_eq!(grouping("a && b ==> c && d"), "{{a && {b ==> c}} && d}");
    assert_eq!(grouping("a ==> b => c"), "{a ==> {b => c}}");
    assert_eq!(grouping("a * b || c ? d : e * f"), "{{a * {{b || c} ? d : e}} * f}");
    assert_eq!(grouping("k in m \\ [1, 2) & (3, 4] + n"), "{k in {{{m \\ [1, 2)} & (3, 4]} + n}}");
    assert_eq!(grouping("!a ⇒ b ≤ -1 ∧ c"), "{{!a ⇒ {b ≤ -1}} ∧ c}");
}

#[test]
fn habits_from_other_languages_get_a_help() {
    let cases = [
        ("for (int i : all) { }", "i < 4; i++"),
        ("n = i++;", "no value"),
        ("n = a / 2;", "no division"),
        ("n *= 2;", "write it out"),
        ("x->a[0] *= 2;", "write it out"),
        ("switch (n) { }", "`else if`"),
        ("n = a[i];", "x->child[i]"),
        ("@assert forall(nat i <= 4: p);", "forall(nat i < 4: P)"),
        ("N* n = new N;", "`malloc`"),
        ("N* n = malloc();", "`malloc`"),
        ("loop { @invariant c; }", "before the loop's body"),
        ("whlie (c) { }", "`while`"),
        ("struct N* n = malloc;", "without `struct`"),
        ("@assert p <==> q;", "`==`"),
        ("@assert k in { };", "`{}`"),
        ("@assert forall(N n: n->on);", "forall(Node* n: P)"),
        ("@assert forall n: n->on;", "forall(Node* n: P)"),
        ("@assert forall(n: n->on);", "Node* n:"),
        ("@stub next;", "Node::next"),
        ("@update a->on = true;", "braces"),
        ("@spread a->on = true;", "@spread(old(m) in m)"),
    ];
    for (statement, help) in cases {
        let [message] = <[String; 1]>::try_from(messages(&format!("void f() {{ {statement} }}"))).unwrap();
        assert!(message.split_once("help: ").is_some_and(|it| it.1.contains(help)), "{message}");
    }
}

#[test]
fn errors_say_what_was_expected() {
    assert_eq!(messages("void f() { a = ; }"), ["expected an expression, found `;`"]);
    assert_eq!(messages("void f() { a = b\n c = d; }"), ["expected `;` after `b`"]);
    assert_eq!(
        messages("void f() @requirse a { }"),
        [
            "expected `@requires`, `@ensures`, `@writes`, `@linearizes` or `{`, found `@requirse`\nhelp: did you mean `@requires`?"
        ]
    );
    assert_eq!(messages("void f() { a = b ⩽ c; }"), ["unexpected character `⩽` (U+2A7D)\nhelp: write `<=`"]);
}

#[test]
fn a_brace_too_many_is_named() {
    assert!(messages("void f() { skip; }\n}")[0].starts_with("this `}` closes nothing"));
    assert!(messages("void f() { if (a) { } }\n a = b; }")[0].starts_with("this `}` ends the declaration"));
}

#[test]
fn a_fault_stays_in_its_item() {
    for broken in [
        "void f() { if (a == ) { b = c; } else { b = d; } }",
        "void f() { if (a) { b = c; }",
        "void f() { b = c; } b = d; }",
        "void f(int a { b = c; }",
        "void f() @requires a; { b = c; }",
        "int f() { b = ",
        "void f() @writes a->b { b = c; }",
        "void f() { @update { a = ; } }",
        "void f() { @spread(m in) a = b; }",
        "void f() { for (int i = 0; i < ; i++) { a = b; } }",
        "void f() { for (int i = 0; i < 4) { a = b; } }",
        "void f() { a->b[ = 1; }",
        "def bool f(int a) { return a; }",
        "def F(int a) { a *",
        "enum E { A = 1, B }",
        "enum E { A, B",
        "const int N = ;",
        "void f() { @assert Path[next](a, b, N* n: ); }",
    ] {
        let tree = parse(&format!("{broken}\nNode* g(Node* x) {{ return x; }}"));
        let flags: Vec<bool> = tree.items.iter().map(|item| item.broken).collect();
        assert_eq!((flags, tree.diagnostics.len()), (vec![true, false], 1), "{broken}");
    }
}

#[test]
fn a_forall_after_a_name_starts_no_function() {
    assert_eq!(messages("void f(bool ok) @requires\nok * forall(N* n: n->on) { }"), [""; 0]);
}

#[test]
fn two_broken_statements_give_two_errors() {
    assert_eq!(messages("void f() { a = ; b = c; d->; }").len(), 2);
}

#[test]
fn the_precedence_hint_needs_one_line_and_no_parentheses() {
    assert_eq!(messages("def @flow { a && b ==> c }").len(), 1);
    assert!(messages("def @flow { a\n && b ==> c }").is_empty());
    assert!(messages("def @flow { a && (b ==> c) }").is_empty());
    assert!(messages("def @flow { a ==> b && c }")[0].contains("means `(a ==> b) && c`"));
    assert_eq!(messages("def @flow { z &&\n a ==> b && c }").len(), 1);
    assert_eq!(messages("def @flow { a && b ==> (c && d ==> e) && f }").len(), 2);
    for clear in ["a ==> b\n && c", "a ==> b &&\n c", "(a ==> b) && c", "a ==> (b && c)"] {
        assert!(messages(&format!("def @flow {{ {clear} }}")).is_empty(), "{clear}");
    }
}

#[test]
fn deep_nesting_is_a_limit() {
    for body in ["(".repeat(100_000), "!".repeat(100_000) + "a", "a && ".repeat(100_000) + "a"] {
        let messages = messages(&format!("def @flow {{ {body} }}"));
        assert!(messages.len() == 1 && messages[0].contains("levels deep"), "{messages:?}");
    }
}

#[test]
fn for_plankton_an_implication_fills_its_brackets() {
    for (text, flow, plankton) in [
        ("(a && b ==> c && d)", "({{a && {b ==> c}} && d})", "({{a && b} ==> {c && d}})"),
        (
            "(a || b && c ==> d ==> e || f)",
            "({{a || {b && {c ==> {d ==> e}}}} || f})",
            "({{a || {b && c}} ==> {d ==> {e || f}}})",
        ),
        ("((a ==> b) && c && d)", "({{({a ==> b}) && c} && d})", "({{({a ==> b}) && c} && d})"),
        ("a && b ==> c && d", "{{a && {b ==> c}} && d}", "{{a && {b ==> c}} && d}"),
        ("(a * b ==> c && d)", "({a * {{b ==> c} && d}})", "({a * {{b ==> c} && d}})"),
    ] {
        assert_eq!([grouping_in("flow", text), grouping_in("plankton", text)], [flow, plankton]);
    }
    let hints = |text: &str| messages(&format!("#dialect 'plankton' def @flow {{ {text} }}")).len();
    assert_eq!(
        [hints("(a && b ==> c && d)"), hints("a && b ==> (c ==> d && e)"), hints("(f(a ==> b && c))")],
        [0, 1, 1]
    );
}

#[test]
fn the_name_and_the_text_decide_the_dialect() {
    const CONTAINS: &str = "def @contains(N* n, data_t k) { true }";
    for (name, source, dialect) in [
        ("a.pl", CONTAINS.to_owned(), Dialect::Plankton),
        ("a.flow.txt", CONTAINS.to_owned(), Dialect::Plankton),
        ("a.FLOW", CONTAINS.to_owned(), Dialect::Flow),
        ("a.pl", format!("// {CONTAINS}"), Dialect::Flow),
        ("a.pl", format!("{CONTAINS} #dialect \"flow\""), Dialect::Flow),
        ("a.flow", "#dialect 'plankton'".to_owned(), Dialect::Plankton),
    ] {
        assert_eq!(parse_as(&source, Ending::of(name.as_bytes())).dialect, dialect, "{name}: {source}");
    }
}

#[test]
fn only_sequential_is_a_directive_without_a_text() {
    let tree = parse("#sequential Node* Head; #sequential int f() { }");
    assert_eq!((tree.items.len(), tree.diagnostics.len()), (4, 0));
    assert!(matches!(tree.items[0].kind, ItemKind::Sequential));
    assert!(messages("#sequental struct N { }")[0].contains("did you mean `sequential`"));
    assert_eq!(messages("#name"), ["expected a text in quotes after `name`"]);
    assert!(!parse("#sequential 'no'").items[0].kind.declares());
    // A broken item may have swallowed it, and then no other item has a clear meaning.
    assert!(parse("void f() { #sequential").items[0].kind.declares());
    assert!(messages("bool f(data_t k) @linearizes add { }")[0].contains("it is written `@linearizes add(key)`"));
}

#[test]
fn a_new_word_is_a_keyword_only_where_no_name_could_stand() {
    use super::TokenKind::{Const, Continue, Enum, For, Ghost};
    let keywords = |source: &str| {
        assert_eq!(messages(source), [""; 0], "{source}");
        let tokens = parse(source).tokens.into_iter();
        tokens.filter(|it| matches!(it.kind, Const | Continue | Enum | For | Ghost)).count()
    };
    let as_names = "struct ghost { int const; } ghost* enum; int for(int continue, ghost* const) {
        for(continue, const); continue = for(1, enum); return continue; }
        @graph { @node[a : ghost*] { @inflow.ghost x * y; } }";
    assert_eq!(keywords(as_names), 0);
    let as_keywords = "enum for { continue } const int const = 1; ghost for ghost;
        void f(ghost int enum) { for (;;) if (enum == 0) continue; else continue; }";
    assert_eq!(keywords(as_keywords), 7);
}

#[test]
fn a_use_of_a_definition_starts_no_function() {
    let source = "def A(bool ok) { ok * B() } def\nbool f(int a) { ok * forall(nat i < 2: a < i) }
        void g(ghost int a) @requires\nok * B()\n{ }";
    assert_eq!((messages(source), parse(source).items.len()), (Vec::new(), 3));
}

#[test]
fn the_braces_of_a_multiset_end_no_item() {
    let source = "def @edge[a](N* n, flow_t m) { {n->key} } def multiset none() { {} }
        multiset f(multiset s) @requires s == {1, c ? 2 : 3: INF} @ensures {1} in result
        { while (s != {}) @invariant {max({1})} in s { s += {1}; } <s, s> = <{1}, {2}>; return {3}; }
        @graph { @node[a : N*] { @inflow {1}; @inflow.f[b] {2}; @field s : multiset = {} / {1}; } }";
    assert_eq!((messages(source), parse(source).items.len()), (Vec::new(), 4));
    for half_written in ["void f() @requires s == {1 { } void g() { }", "void f() @requires s ==\n{\n} void g() { }"] {
        let broken: Vec<bool> = parse(half_written).items.iter().map(|item| item.broken).collect();
        assert_eq!(broken, [true, false], "{half_written}");
    }
}
