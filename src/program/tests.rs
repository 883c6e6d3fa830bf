mod flows;
mod language;

use super::{Claim, ExprKind, OperationKind, Operations, Printer, Program, Role, StatementKind, resolve};
use crate::syntax::parse;

const NODE: &str = "struct N { data_t key; nat size; bool on; N* next; } N* Head;";

/// Each error as its code and its text.
fn errors(source: &str) -> Vec<String> {
    let source = format!("{NODE}\n{source}");
    let tree = parse(&source);
    assert!(tree.items.iter().all(|item| !item.broken), "{source} does not parse");
    let errors = resolve(&source, &tree, true).diagnostics;
    errors.iter().map(|error| format!("{} {}", error.code.name(), error.span.text(&source))).collect()
}

/// A program without errors.
fn program(source: &str) -> Program {
    assert_eq!(errors(source), [""; 0], "{source}");
    let source = format!("{NODE}\n{source}");
    resolve(&source, &parse(&source), false)
}

#[test]
fn each_misuse_is_reported_where_it_stands() {
    for (source, expected) in [
        ("void f(N* a) { a->nxet = NULL; }", "name nxet"),
        ("void f(N* a) { a->key = NULL; }", "type NULL"),
        ("void f(N* a) { a->size = -1; }", "type -1"),
        ("void f(N* a) { a->size = a->key; }", "type a->key"),
        ("void f(Nod* a) { a->on = true; }", "name Nod"),
        ("void f() { Nod* a; a->on = true; }", "name Nod"),
        ("void f(N* a) { if (a->_flow == 0) {} }", "type _flow"),
        ("void f(N* a) @requires old(a->on) {}", "type old"),
        ("void f(N* a) @requires !Obj(a) {}", "type Obj(a)"),
        ("void f(N* a) @requires !Shared(a) {}", "type Shared(a)"),
        ("void f(N* a) @requires Shared(a) ==> a == Head {}", "type Shared(a)"),
        ("void f(N* a) @requires a == NULL || Obj(..) {}", "type Obj(..)"),
        ("void f(N* a) @requires a |-> (_, k, _, _, _) { a->key = k; }", "type k"),
        ("void f(N* a) @requires a |-> (_, _) {}", "type (_, _)"),
        ("void f(N* a, N* b) @requires Obj(a) * (a->_inflow == 0 ==> Obj(b)) {}", "type a->_inflow"),
        ("@graph { @node[a : N*] { @field next : N* = c ? a : NULL; } }", "type c ? a : NULL"),
        ("void f() { break; }", "type break;"),
        ("int f(int result) @requires result == 1 @ensures result == 1 { return 2; }", "name result"),
        ("<int, int> f(N* a) @requires a |-> (_, result2, _, _, _) @ensures result2 == 1 { }", "name result2"),
        ("void f(N* a, int i) { a->size = max(i, -1); }", "type max(i, -1)"),
        ("void f(N* a, int i) { a->size = min(i, 1); }", "type min(i, 1)"),
        (
            "struct M { M* next; } @graph p { @node[w : N*] { @inflow[x] 0; } } @graph q { @node[x : N*] { } }
             @graph r { @node[z : M*] { @field next : M* = x; } } @compose p * q * r;",
            "type @compose p * q * r;",
        ),
        ("void f() { int i; if (true) { int i; } }", "name i"),
        ("bool f() @requires f() { return true; }", "type f()"),
        ("void f() { __init__(); } void __init__() {}", "type __init__();"),
        ("def @edge[next](N* n, flow_t m) { [MIN, MAX] \\ m }", "generator m"),
        ("def @edge[next](N* n, flow_t m) { 3 in m ? m : 0 }", "generator m"),
        ("def @edge[next](N* n, flow_t m) { n->_flow }", "generator _flow"),
        ("def @edge[next](N* n, flow_t m) { n->next->on ? m : 0 }", "generator n->next->on"),
        ("def @outflow[next](N* n, data_t k) { n == Head }", "generator Head"),
        ("def @outflow[next](N* n, data_t k) { k + 1 < n->key }", "generator k"),
        ("def @flow { reach } def @edge[next](N* n, flow_t m) { !m }", "generator m"),
        ("def @flow { count } def @edge[next](N* n, flow_t m) { m + n->key }", "type m + n->key"),
        ("def @invariant[shared](N* x) { x->key <= Head->key }", "type Head->key"),
        ("def @invariant[shared](N* x) { x->next->on }", "type x->next->on"),
        ("def @rely(N* x) { Head->next->on }", "rely Head->next->on"),
        ("@graph { @node[a : N*] { @inflow[a] 0; } }", "type a"),
        ("@graph { @node[a : N*] { @field key : int = MAX; @field size : int = 1; } }", "type int"),
        ("@graph g {} @compose g * h;", "name h"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn printed_assertions_read_back_the_same_in_both_dialects() {
    let texts = [
        "!((a->on ==> a == Head) || (a == NULL ==> a->on))",
        "!((a->on && a == Head) ==> (a == NULL && a->on))",
        "a->on && (a->key < 3 ==> a->next == NULL) || !(a == Head)",
        "a->_flow \\ ([1, 2) + (a->key, MAX]) in (a->on ? a->_inflow : 0)",
        "a != NULL ==> Obj(a)",
        "a != NULL ==> forall(N* n: n->on ==> (n->key < a->key && n->_flow != 0))",
        "Path[next](a->next, NULL, N* n: n->on && n != Head)",
        "(a->on ==> a->on) ==> min(a->size + 1, 3) >= 2",
    ];
    for (text, dialect) in texts.into_iter().flat_map(|text| [(text, "flow"), (text, "plankton")]) {
        let source = format!("#dialect '{dialect}' {NODE} void f(N* a) @requires {text} {{}}");
        let program = resolve(&source, &parse(&source), false);
        let function = &program.functions[0];
        let printer = Printer { declarations: &program.declarations, variables: &function.variables };
        assert_eq!(printer.conjunct(&function.contract.as_ref().unwrap().requires.conjuncts[0]), text);
    }
}

#[test]
fn a_repeated_constraint_is_dropped_only_where_nothing_depends_on_it() {
    let twice = |constraint: &str, indexed: bool| {
        let line = format!("@constraint {constraint};");
        let source = format!("{NODE}\n@graph {{ @node[a : N*] {{ @field next : N* = p; }} {line} {line} }}");
        let program = resolve(&source, &parse(&source), indexed);
        (program.graphs[0].constraints.len(), program.diagnostics.len())
    };
    assert_eq!(twice("p != NULL", false), (1, 0));
    assert_eq!(twice("p != NULL", true), (2, 0));
    assert_eq!(twice("p->on", false), (2, 0));
    assert_eq!(twice("p->key < 3", false), (2, 0));
    assert_eq!(twice("p == 3", false), (0, 2));
}

#[test]
fn plankton_gets_more_steps_only_where_other_threads_could_tell() {
    let steps = |statement: &str| {
        let source = format!(
            "#dialect 'plankton' {NODE} bool Flag; def @rely(N* a) {{ true }} void f(N* a, bool c) {{ {statement} }}"
        );
        resolve(&source, &parse(&source), false).functions[0].body.as_ref().unwrap().statements.len()
    };
    assert_eq!(["Flag = !a->on;", "c = a->on && Flag;"].map(steps), [2, 3]);
    assert_eq!(["Flag = a->on;", "c = !a->on;", "c = a->on && c;", "assert(a->on && Flag);"].map(steps), [1; 4]);
}

#[test]
fn forall_and_path_are_claimed_and_read_one_node() {
    for (assertion, expected) in [
        ("forall(N* n: n->next->on)", "type n->next->on"),
        ("forall(N* n: old(n->next)->on)", "type old(n->next)->on"),
        ("forall(N* n: (a->on ? n : a)->on)", "type (a->on ? n : a)->on"),
        ("forall(N* n: n->_inflow == 0)", "type n->_inflow"),
        ("forall(N* n: Shared(a))", "type Shared(a)"),
        ("forall(N* n: Obj(n))", "type Obj(n)"),
        ("forall(N* n: forall(N* o: n == o))", "type forall(N* o: n == o)"),
        ("forall(N* n: n->key)", "type n->key"),
        ("forall(N* a: a->on)", "name a"),
        ("forall(M* n: n->on)", "name M"),
        ("forall(N* n: n->on) * n->on", "name n"),
        ("forall(a->on)", "type forall(a->on)"),
        ("!forall(N* n: n->on)", "type forall(N* n: n->on)"),
        ("forall(N* n: n->on) ==> a->on", "type forall(N* n: n->on)"),
        ("Obj(N* n: n->on)", "type N* n: n->on"),
        ("Path[key](a, a, N* n: true)", "type key"),
        ("Path[nxet](a, a, N* n: true)", "name nxet"),
        ("Path[next](a, 1, N* n: true)", "type 1"),
        ("Path[next](n, a, N* n: true)", "name n"),
        ("Path[next](a, a)", "type Path[next](a, a)"),
        ("Path(a, a, N* n: true)", "type Path(a, a, N* n: true)"),
        ("Paht[next](a, a, N* n: true)", "name Paht"),
        ("Path[next](a, a, N* n: a->on)", "type a->on"),
        ("Path[next](a, a, N* n: n->next->on)", "type n->next->on"),
        ("Path[next](a, a, N* n: n->_flow == 0)", "type n->_flow"),
        ("Path[next](a, a, N* n: old(n->on))", "type old(n->on)"),
        ("!Path[next](a, a, N* n: true)", "type Path[next](a, a, N* n: true)"),
    ] {
        assert_eq!(errors(&format!("void f(N* a) @ensures {assertion} {{}}")), [expected], "{assertion}");
    }
    program(
        "void f(N* a) @ensures forall(N* n: old(n->on && n->_flow != 0) ==> n->key < a->next->key)
           * (a->on ? Path[next](a, Head, N* n: n->next != a) : a->next == NULL || forall(N* n: a->_inflow in n->_flow)) {}",
    );
}

#[test]
fn updates_and_definitions_hold_only_what_they_may() {
    for (statement, expected) in [
        ("@update { while (a->on) { break; } }", "type while (a->on)"),
        ("@update { @update { a->on = other(); } }", "type other()"),
        ("loop { @update { if (a->on) break; } }", "type break;"),
        ("@update { return; }", "type return;"),
        ("@update { @assert a->_flow == 0; }", "type a->_flow"),
        ("@update { assumeFlow(1, a); }", "type a"),
        ("@update { @assert forall(N* n: n->on); }", "type forall(N* n: n->on)"),
        ("@update { @assert Path[next](a, a, N* n: true); }", "type Path[next](a, a, N* n: true)"),
        ("@update { @stub N::on; }", "type @stub N::on;"),
        ("@update { @spread(true) a->on = true; }", "type @spread(true)"),
        ("@spread(true) a = NULL;", "type @spread(true)"),
        ("@spread(true) a->no = true;", "name no"),
        ("@spread(true) if (CAS(a->on, true, false)) a->key = 1;", "type a->key = 1;"),
        ("@spread(true) { @update { a->on = true; } a->key = 1; }", "type a->key = 1;"),
        ("@spread(true) loop { a->on = true; }", "type loop"),
        ("@spread(true) a->on = near();", "type near()"),
        ("@spread(true) if (a->on) @spread(false) a->on = true;", "type @spread(false)"),
        ("@spread(true) @spread(false) a->on = true;", "type @spread(false)"),
        ("@spread[up](true) a->on = true;", "name up"),
        ("@spread(a->key in m) a->on = true;", "type key"),
        ("@spread(a == Head) a->on = true;", "type Head"),
        ("@spread(old(m + m) in m) a->on = true;", "type old(m + m)"),
        ("@spread(m) a->on = true;", "type m"),
        ("@spread(true) a->on = m == 0;", "name m"),
        ("@stub M::on;", "name M"),
        ("@stub N::no;", "name no"),
        ("assertFlow(a, a);", "type a"),
        ("assertFlow(1);", "type assertFlow(1)"),
        ("forall(N* n: n->on);", "type forall(N* n: n->on)"),
    ] {
        let callees = "bool other() { return true; } inline bool near() { return true; }";
        assert_eq!(errors(&format!("{callees} void f(N* a) {{ {statement} }}")), [expected], "{statement}");
    }
    for (source, expected) in [
        ("void f(N* a) @writes a {}", "name a"),
        ("void f() @writes nothing, on {}", "type nothing"),
        ("void f() @writes _flow {}", "type _flow"),
        ("def @flow { count } void f(N* a) { assumeFlow(1, a); }", "type assumeFlow"),
        ("def @invariant[pairwise](N* x) { true }", "type @invariant"),
        ("def @invariant[pairwise](N* x, int y) { true }", "type int"),
        ("def @invariant[pairwise](N* x, N* y) { x->next->on }", "type x->next->on"),
        ("def @invariant[pairwise](N* x, N* y) { Head->on }", "type Head->on"),
        ("def @invariant[pairwise](N* x, N* y) { SELF == UNLOCKED }", "type SELF"),
        ("def @acyclicity { often }", "type @acyclicity"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn the_new_words_stay_usable_as_names() {
    let program = program(
        "struct Path { bool forall; } bool nothing;
         bool forall(int i) { return true; } void assertFlow(int a, int b) { } void Path(Path* assumeFlow) { }
         void f(Path* Path) @writes nothing { assertFlow(1, 2); Path->forall = forall(1); Path(Path); }",
    );
    assert_eq!(program.functions[3].callees(), [1, 0, 2]);
    assert_eq!(program.functions[3].contract.as_ref().unwrap().writes.as_ref().unwrap().globals, [1]);
}

#[test]
fn writes_clauses_add_up_and_leave_the_implicit_contract() {
    let program = program(
        "struct M { bool on; int key; } bool on; def @contains(N* n, data_t k) { true }
         void f() @writes on, M::key @writes malloc, N::on { } void g() @writes nothing { } void h() { }",
    );
    let contracts: Vec<_> = program.functions.iter().map(|it| it.contract.as_ref().unwrap()).collect();
    assert!(contracts.iter().all(|it| !it.written && it.requires.owns_rest()));
    let writes = |id: usize| contracts[id].writes.clone().map(|it| (it.fields, it.globals, it.allocates));
    assert_eq!(writes(0), Some((vec![(0, 2), (1, 0), (1, 1)], vec![1], true)));
    assert_eq!([writes(1), writes(2)], [Some(Default::default()), None]);
}

#[test]
fn stacked_spreads_make_one_statement_whose_m_hides_any_other() {
    let program = program(
        "def @flow[keys] { keyset } def @flow[far] { distance } inline void set(N* a) { a->on = true; }
         void f(N* m, data_t k) {
             @spread[far](old(m) == ZERO ==> m == ZERO) @spread[keys](k in m) @update { set(m); m->key = k; }
             @spread[keys](true) if (CAS(m->on, true, false)) { k = 1; }
         }",
    );
    let function = &program.functions[1];
    let StatementKind::Spread(spreads, block) = &function.body.as_ref().unwrap().statements[0].kind else { panic!() };
    let printer = Printer { declarations: &program.declarations, variables: &function.variables };
    let shown = |it: &super::Spread| (it.flow, function.variables[it.variable].role, printer.expr(&it.relation));
    assert_eq!(
        spreads.iter().map(shown).collect::<Vec<_>>(),
        [(1, Role::Bound, "old(m) == INF ==> m == INF".to_owned()), (0, Role::Bound, "k in m".to_owned())]
    );
    assert!(matches!(block.statements[0].kind, StatementKind::Update(_)));
    assert_eq!((function.callees(), function.olds().len()), (vec![0], 0));
}

#[test]
fn planktons_commands_and_hints_resolve() {
    let program = program(
        "def @acyclicity { effective }
         void f(N* a) { @join; assertFlow(1, a); assumeFlow(2, a); @stub N::next; }
         inline void g() { @stub N::next; @stub N::key; }",
    );
    let kinds: Vec<_> = program.functions[0].body.as_ref().unwrap().statements.iter().map(|it| &it.kind).collect();
    let [StatementKind::Assert(_), StatementKind::Assume(fact), StatementKind::Stub(0, 3)] = kinds[..] else {
        panic!("{kinds:?}")
    };
    assert!(matches!(fact.children()[1].kind, ExprKind::Flow(..)));
    assert_eq!(program.declarations.stubbed, [(0, 0), (0, 3)]);
}

#[test]
fn a_rely_fixes_no_lock_and_a_pairwise_invariant_fixes_all() {
    let declarations = program(
        "struct M { N* first; } thread_t Big; N* Last; N* Free;
         def @rely(N* n) { old(Big) == SELF ==> n->key == old(Head->key) }
         def @invariant[pairwise](M* x, N* y) { (x->first == y ==> y->_flow != 0) && x->first != Last }",
    )
    .declarations;
    assert_eq!(
        declarations.globals.iter().map(|it| it.fixed_by.is_some()).collect::<Vec<_>>(),
        [true, false, true, false]
    );
    assert_eq!(declarations.pairwise.iter().map(|it| it.owners).collect::<Vec<_>>(), [[1, 0]; 2]);
}

#[test]
fn a_conjunct_comes_after_those_that_it_reads() {
    for (written, ordered) in [
        (
            "a |-> (_, k, _, _, _) * Obj(a->next->next) * Obj(a->next)",
            "Obj(a) * k == a->key * Obj(a->next) * Obj(a->next->next)",
        ),
        ("Obj(a->next->next) * a |-> (_, _, _, _, b) * Obj(b)", "Obj(a) * b == a->next * Obj(b) * Obj(a->next->next)"),
        (
            "a->next |-> (_, _, _, _, c) * Obj(c->next) * Obj(c) * Obj(a)",
            "Obj(a) * Obj(a->next) * c == a->next->next * Obj(c) * Obj(c->next)",
        ),
        ("(a->next->on ==> Obj(Head)) * Obj(a->next) * Obj(a)", "Obj(a) * Obj(a->next) * a->next->on ==> Obj(Head)"),
        ("(a->on ==> Obj(Head)) * (Head->on ==> Obj(a))", "a->on ==> Obj(Head) * Head->on ==> Obj(a)"),
        (
            "forall(N* n: true) * Path[next](a, a, N* n: true) * a->on * Obj(..)",
            "Obj(..) * a->on * Path[next](a, a, N* n: true) * forall(N* n: true)",
        ),
    ] {
        let program = program(&format!("void f(N* a) @requires {written} {{}}"));
        let function = &program.functions[0];
        let printer = Printer { declarations: &program.declarations, variables: &function.variables };
        let conjuncts = &function.contract.as_ref().unwrap().requires.conjuncts;
        assert_eq!(conjuncts.iter().map(|it| printer.conjunct(it)).collect::<Vec<_>>().join(" * "), ordered);
    }
}

const SET: &str =
    "def @contains(N* n, data_t k) { n->key == k } def @invariant[shared](N* n) { Head != NULL } N* Last;";

#[test]
fn contents_and_once_stand_only_where_a_proof_can_use_them() {
    for (assertion, expected) in [
        ("!once(a->on)", "type once(a->on)"),
        ("once(a->on) ==> a->on", "type once(a->on)"),
        ("once(a->on) || Obj(a)", "type once(a->on)"),
        ("old(once(a->on))", "type once(a->on)"),
        ("once(once(a->on))", "type once(a->on)"),
        ("once(old(a->on))", "type old(a->on)"),
        ("once(Shared(a))", "type Shared(a)"),
        ("once(Obj(a))", "type Obj(a)"),
        ("once(a->on, a->on)", "type once(a->on, a->on)"),
        ("once(k in a->_inflow)", "type a->_inflow"),
        ("once(a->next->on)", "type a->next->on"),
        ("once(a->on && Head->on)", "type Head->on"),
        ("once(Last->on)", "type Last"),
        ("once(a->next == Last)", "type Last"),
        ("once(a->on && k in Contents)", "type k in Contents"),
        ("once(k in Contents && a->on)", "type a->on"),
        ("once(Contents == 0)", "type Contents"),
        ("once(k + 1 in Contents)", "type Contents"),
        ("k in Contents ==> Obj(a)", "type Contents"),
        ("Obj(k in Contents ? a : Head)", "type Contents"),
        ("forall(N* n: n->key in Contents)", "type Contents"),
        ("forall(N* n: once(n->on))", "type once(n->on)"),
        ("Path[next](a, a, N* n: k in Contents)", "type Contents"),
        ("Path[next](k in Contents ? a : Head, a, N* n: true)", "type Contents"),
    ] {
        assert_eq!(
            errors(&format!("{SET} void f(N* a, data_t k) {{ @assert {assertion}; }}")),
            [expected],
            "{assertion}"
        );
    }
    for (source, expected) in [
        ("void f(N* a) @requires once(a->on) {}", "type once"),
        ("void f(N* a) { once(a->on); }", "type once"),
        ("void f(N* a) { if (1 in Contents) {} }", "type Contents"),
        ("void f(N* a) { @spread(m in Contents) a->on = true; }", "type Contents"),
        ("void f(N* a) { @update { @assert 1 in Contents; } }", "type Contents"),
        ("void f(N* a) { @update { @assert once(a->on); } }", "type once(a->on)"),
        ("def @invariant[shared](N* n) { n->key in Contents }", "type Contents"),
        ("#sequential def @rely(N* n) { true }", "rely @rely"),
        ("bool f(data_t k) @linearizes put(k) {}", "name put"),
        ("bool f(data_t k) @linearizes add(key) {}", "name key"),
        ("bool f(nat k) @linearizes add(k) {}", "type k"),
        ("void f(data_t k) @linearizes add(k) {}", "type @linearizes add(k)"),
        ("inline bool f(data_t k) @linearizes add(k) {}", "type @linearizes add(k)"),
        ("bool f(data_t k) @linearizes add(k) @linearizes remove(k) {}", "type @linearizes remove(k)"),
    ] {
        assert_eq!(errors(&format!("{SET} {source}")), [expected], "{source}");
    }
    assert_eq!(errors("void f() @ensures Contents == 0 {}"), ["name Contents"]);
    assert_eq!(errors("bool f(data_t k) @linearizes add(k) {}"), ["name @linearizes add(k)"]);
}

#[test]
fn contents_and_once_read_back_and_give_way_to_declared_names() {
    for text in ["a == NULL ? once(!(k in Contents)) : once(k in a->_flow && a != Head)", "Contents == old(Contents)"] {
        let program = program(&format!("{SET} void f(N* a, data_t k) @ensures {text} {{}}"));
        let function = &program.functions[0];
        let printer = Printer { declarations: &program.declarations, variables: &function.variables };
        assert_eq!(printer.conjunct(&function.contract.as_ref().unwrap().ensures.conjuncts[0]), text);
    }
    program(&format!("{SET} bool Contents; int once() {{ int sequential = once(); once(); @assert Contents; }}"));
}

#[test]
fn operations_are_declared_or_known_by_name_and_form() {
    let of = |source: &str| {
        let program = program(source);
        let operation = program.functions[0].operation().map(|it| (it.kind, it.key, it.by_name));
        (operation, program.declarations.operations)
    };
    let by_name = (Some((OperationKind::Remove, 0, true)), Operations::ByName);
    assert_eq!(of(&format!("{SET} bool delete(data_t k) @writes next {{}}")), by_name);
    let declared = (Some((OperationKind::Add, 1, false)), Operations::Declared);
    assert_eq!(of(&format!("{SET} bool remove(N* a, data_t k) @linearizes add(k) {{}}")), declared);
    for function in
        ["inline bool add(data_t k)", "bool add(nat k)", "void add(data_t k)", "bool add(data_t k) @ensures true"]
    {
        assert_eq!(of(&format!("{SET} {function} {{}}")), (None, Operations::None), "{function}");
    }
    assert_eq!(of("bool add(data_t k) {}"), (None, Operations::None));
}

#[test]
fn written_clauses_join_the_contract_of_an_operation() {
    let program = program(&format!("{SET} bool f(data_t k) @requires k != 3 * Obj(..) @linearizes add(k) {{}}"));
    let (function, declarations) = (&program.functions[0], &program.declarations);
    let (contract, printer) =
        (function.contract.as_ref().unwrap(), Printer { declarations, variables: &function.variables });
    let requires: Vec<String> = contract.requires.conjuncts.iter().map(|it| printer.conjunct(it)).collect();
    assert_eq!(requires, ["Obj(..)", "MIN < k", "k < MAX", "k != 3"]);
    assert!(matches!(&contract.ensures.conjuncts[..], [only] if matches!(only.claim, Claim::Rest)));
}

#[test]
fn a_call_leads_to_an_operation_through_any_bodies() {
    let functions = "bool add(data_t k) { idle(); far(); } void far() { far(); near(); } inline void near() { add(1); }
        void idle() { idle(); }";
    let (program, source) = (program(&format!("{SET} {functions}")), format!("{NODE}\n{SET} {functions}"));
    let calls = [0, 1, 2, 3].map(|id| program.reaches_operation(id).map(|span| span.text(&source)));
    assert_eq!(calls, [Some("far();"), Some("far();"), Some("add(1);"), None]);
}

#[test]
fn a_contains_is_local_if_it_only_tests_the_key_against_its_own_fields() {
    let is_local = |body: &str| {
        let program = program(&format!("def @contains(N* n, data_t k) {{ {body} }}"));
        program.declarations.contains.iter().any(|it| it.is_local)
    };
    assert!(is_local("!n->on && (n->key == k || k in [1, n->size])"));
    let twice = "true } def @contains(N* n, data_t k) { true";
    for body in ["n != Head", "n->next->key == k", "k in n->_flow", "SELF == UNLOCKED", "k + 1 == n->key", twice] {
        assert!(!is_local(body), "{body}");
    }
}

#[test]
fn a_sequential_file_is_a_search_structure_without_threads() {
    let declarations = program(&format!("#sequential N* First; {SET}")).declarations;
    assert!(declarations.search_structure && !declarations.is_concurrent());
}
