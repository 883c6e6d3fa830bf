//! Constants, enums, definitions, arrays and ghosts.

use super::{errors, program};
use crate::program::{Printer, resolve};
use crate::syntax::parse;

#[test]
fn each_misuse_is_reported_where_it_stands() {
    for (source, expected) in [
        ("const int A = B; const int B = 1;", "name B"),
        ("const int A;", "type A"),
        ("const nat A = -1;", "type -1"),
        ("const N* A = NULL;", "type N"),
        ("const int A = 1000000000000000000 + 1;", "limit 1000000000000000000 + 1"),
        ("const int Head = 1;", "name Head"),
        ("void f(int n) { const int A = n + 1; }", "type n"),
        ("const int A = 1; void f() { A = 2; }", "type A"),
        ("enum E { A, B } enum F { B }", "name B"),
        ("enum N { A }", "name N"),
        ("enum E { A } void f(E e) { e = 0; }", "type 0"),
        ("enum E { A } void f(E e) { e = e + e; }", "type e + e"),
        ("enum E { A } enum F { B } bool f() { return A < B; }", "type A < B"),
        ("void f(nat a) { a--; }", "type a"),
        ("void f(data_t k) { int d = k - 1; }", "type k - 1"),
        ("void f(int a) { a = a % a; }", "type a"),
        ("void f(int a) { a = a % 0; }", "type 0"),
        ("def @flow { count } void f(N* a) @requires a->_flow - 1 == 0 { }", "type a->_flow - 1"),
        ("def @outflow[next](N* n, data_t k) { k - 1 < n->key }", "generator k"),
        ("def @outflow[next](N* n, data_t k) { k % 2 == k % 3 }", "generator k"),
        ("def @outflow[next](N* n, data_t k) { k % 2 in [0, 1] }", "generator k"),
        ("def @outflow[next](N* n, data_t k) { k % 257 == 0 }", "generator k"),
        ("void f(int a, int b) @requires b == 2 * a { }", "type *"),
        ("void f(int a, int b) @requires (2 * a) == b { }", "type *"),
        ("void f() { continue; }", "type continue;"),
        ("void f() { loop { @update { continue; } } }", "type continue;"),
        ("void f() { for (int i = 0; i < 2; i++) { } i = 0; }", "name i"),
        ("def bool p(int a) { p(a) }", "type p"),
        ("def bool p() { q() } def bool q() { p() } void f() @requires p() { }", "type q"),
        ("def bool p(N* a) { Obj(a) }", "type Obj(a)"),
        ("def bool p() { a > 0 } void f(int a) @requires p() { }", "name a"),
        ("def bool p() { result > 0 } int f() @ensures p() { }", "name result"),
        ("def bool p(N* a) { 0 in a->_flow } bool f(N* x) { return p(x); }", "type p(x)"),
        ("def bool p(N* a) { old(a->on) } void f(N* x) @requires p(x) { }", "type p(x)"),
        ("def P(N* a) { Obj(a) } void f(N* x) @requires !P(x) { }", "type P(x)"),
        ("def bool p(N* a) { Shared(a) } void f(N* x) @requires !p(x) { }", "type p(x)"),
        ("def bool p(N* a) { a->next->on } def @invariant[shared](N* x) { !p(x) }", "type p(x)"),
        ("def bool p() { Head == NULL } def @outflow[next](N* n, data_t k) { p() }", "generator p()"),
        ("def bool p() { Head == NULL } @graph { @constraint p(); }", "type p()"),
        ("def flow_t p(flow_t m) { [0, 1] \\ m } def @edge[next](N* n, flow_t m) { p(m) }", "generator m"),
        ("def bool p(nat a) { a > 0 } void f(int x) @requires p(x) { }", "type x"),
        ("def bool p(int a) { a > 0 } void f() @requires p() { }", "type p()"),
        ("def int p(int a) { a } void f(int x) { p(x) = 1; }", "type p(x)"),
        ("def bool p() { true } void f() { p(); }", "type p()"),
        ("def bool f() { true } void f() { }", "name f"),
        ("def Obj(N* a) { true }", "name Obj"),
        ("struct A { int v[0]; }", "type 0"),
        ("struct A { int v[257]; }", "limit 257"),
        ("struct A { int a[256], b[256], c[256], d[256]; }", "limit d"),
        ("int v[2];", "type 2"),
        ("struct A { int v[2]; } int f(A* a) { return a->v; }", "type v"),
        ("struct A { int v[2]; } int f(A* a) { return a->v[true]; }", "type true"),
        ("int f(N* a) { return a->size[0]; }", "type size"),
        ("def @outflow[next](N* n, nat i, data_t k) { true }", "type i"),
        ("struct A { bool on[2]; A* a; } def @outflow[a](A* n, data_t k) { n->on[k] }", "generator k"),
        ("struct A { int v[2]; } @graph { @node[a : A*] { @field v[2] : int = 0; } }", "bounds 2"),
        ("void f(nat n) @requires forall(nat i < n: true) { }", "type n"),
        ("void f() @requires forall(int i < 2: true) { }", "type int"),
        ("void f() @requires forall(nat i < 0: oops) { }", "name oops"),
        ("void f(int i) @requires forall(nat i < 2: true) { }", "name i"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn no_real_value_or_choice_depends_on_a_ghost() {
    let check = |body: &str| {
        errors(&format!(
            "struct G {{ int v; ghost int g; int a[2]; ghost G* p; ghost thread_t l; }} ghost int T;
            def int total() {{ T }} def bool seen(G* x) {{ x->g > 0 }} bool real(int a) {{ return true; }} void spy(ghost int a) {{ }}
            int f(G* x, int n, ghost int h) {{ ghost int k; {body} }}"
        ))
    };
    for (body, ghost) in [
        ("n = h;", "h"),
        ("n += T;", "T"),
        ("x->v = k;", "k"),
        ("x->a[h] = 0;", "h"),
        ("x->p->v = 0;", "x->p"),
        ("<h, n> = <n, x->g>;", "x->g"),
        ("return x->g;", "x->g"),
        ("real(h);", "h"),
        ("assume(h > 0);", "h"),
        ("__lock__(x->l);", "x->l"),
        ("CAS(<x->v, x->g>, <0, 0>, <1, 1>);", "x->g"),
        ("if (CAS(x->g, 0, 1)) n = 1;", "x->g"),
        ("int T = 0; if (CAS(T, total(), 1)) n = 1;", "total()"),
        ("if (seen(x)) n = 1;", "seen(x)"),
        ("if (h > 0) { } else return 0;", "h"),
        ("if (h > 0) x = malloc;", "h"),
        ("if (h > 0) spy(1);", "h"),
        ("if (h > 0) { @stub G::v; }", "h"),
        ("if (h > 0) { choose { atomic { @update { n = 1; } } } }", "h"),
        ("bool b = h > 0 && real(1);", "h"),
        ("bool b = real(1) && h > 0;", "h"),
        ("bool b = n > 0 && (real(1) || h > 0);", "h"),
        ("loop { if (h > 0) break; }", "h"),
        ("loop { if (h > 0) continue; }", "h"),
        ("while (h > 0) n++;", "h"),
        ("do { n++; } while (h > 0);", "h"),
        ("for (; h > 0; n++) { }", "h"),
        ("while (real(1) && h > 0) { }", "h"),
    ] {
        assert_eq!(check(body), [format!("ghost {ghost}")], "{body}");
    }
    let allowed = "k = h + n; T++; x->p->g = x->a[k]; <n, k> = <1, k>; spy(k); x->p = malloc; @assert k == h;
        CAS(x->g, k, h); if (CAS(<x->v, x->g>, <0, x->g>, <1, h>)) n = 1; if (real(n) && seen(x)) { k = 1; @stub G::g; assert(k > 0); }
        for (ghost int i = 0; i < h; i++) { if (k > 0) break; if (n > 0) continue; } return n;";
    assert_eq!(check(allowed), [""; 0]);
}

#[test]
fn a_use_is_its_body_written_out() {
    let requires = |clause: &str| {
        let program = program(&format!(
            "const int L = 3; enum E {{ A, B }} struct P {{ int v[L]; P* c[2]; E e; }}
            def int gap(int a, int b) {{ a < b ? b - a : a - b }}
            def bool least(P* p) {{ forall(P* n: p->v[0] <= n->v[0]) }}
            def Tree(P* p) {{ Obj(p) * forall(nat i < 2: p->c[i] == NULL || Obj(p->c[i])) }}
            def bool min(int a) {{ a > -L }}
            void f(P* n, int a, int b) @requires {clause} {{ }}"
        ));
        let (function, declarations) = (&program.functions[0], &program.declarations);
        let printer = Printer { declarations, variables: &function.variables };
        let conjuncts = function.contract.as_ref().unwrap().requires.conjuncts.iter();
        conjuncts.map(|it| printer.conjunct(it)).collect::<Vec<_>>().join(" * ")
    };
    for (short, long) in [
        ("gap(b, a + 1) == L - 1", "(b < a + 1 ? a + 1 - b : b - (a + 1)) == 2"),
        ("least(n)", "forall(P* n_: n->v[0] <= n_->v[0])"),
        ("Tree(n)", "Obj(n) * n->c[0] != NULL ==> Obj(n->c[0]) * n->c[1] != NULL ==> Obj(n->c[1])"),
        ("min(-a % 2)", "-a % 2 > -3"),
        ("forall(nat i < L: i == 0 || n->v[i - 1] < n->v[i])", "n->v[0] < n->v[1] && n->v[1] < n->v[2]"),
        ("forall(nat i < 0: false) * n->v[n->e] == n->v[B] * n->e != A", "true * n->v[n->e] == n->v[1] * n->e != A"),
    ] {
        assert_eq!(requires(short), long);
    }
}

#[test]
fn an_expansion_past_a_limit_is_one_error() {
    let chain = |count: usize, body: &str| {
        let links =
            (0..count).map(|id| format!("def int d{}(int a) {{ {} }}\n", id + 1, body.replace('@', &format!("d{id}"))));
        format!("def int d0(int a) {{ a + a }}\n{} int f() {{ return d{count}(1); }}", links.collect::<String>())
    };
    let ranges = "void f(int a) @requires forall(nat i < 256: forall(nat j < 256: forall(nat k < 256: true))) { }";
    let indexes = "struct A { A* c[256]; } A* f(A* a, nat i) { return a->c[i]->c[i]->c[i]; }";
    let members = format!("enum E {{ {} }}", (0..257).map(|id| format!("M{id}, ")).collect::<String>());
    let deep = format!("def int g(int a) {{ a{} }} int f(int a) {{ return g(g(g(a))); }}", " + 1".repeat(900));
    for source in
        [&chain(60, "@(a) + @(a)"), &chain(60, "@(@(a))"), &chain(1100, "@(a)"), ranges, indexes, &members, &deep]
    {
        let check = || resolve(source, &parse(source), false).diagnostics;
        let errors = stacker::grow(crate::limits::STACK_BYTES, check);
        assert_eq!(errors.iter().map(|it| it.code.name()).collect::<Vec<_>>(), ["limit"], "{source:.200}");
    }
}
