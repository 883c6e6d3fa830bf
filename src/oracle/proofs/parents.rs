//! Random programs about where a flow comes from: a count of paths beside any other flow, mostly in a file with
//! `__init__`, and claims that hold only if a node has no other parent and no inflow from nowhere.

use super::script::{NODE, Script};
use crate::run::Monoid;

pub fn program(seed: u64) -> Vec<String> {
    let mut script = Script::with_any_flow(seed);
    vocabulary(&mut script);
    script.say(&format!("{NODE} N* G, H;"));
    script.phrases.monoids.truncate(1);
    let second = script.chance(60);
    paths_beside_another_flow(&mut script, second);
    script.say("def @invariant[shared](N* x) { G != NULL }");
    script.maybe(90, "def @invariant[shared](N* x) { G->_flow.f1 == 1 }");
    script.maybe(75, "def @invariant[shared](N* x) { $O }");
    script.maybe(50, "def @invariant[shared](N* x) { x->a != G && x->b != G }");
    for _ in 0..2 {
        script.maybe(35, "def @invariant[shared](N* x) { $I }");
    }
    let root = root_inflow(&mut script);
    script.maybe(85, &format!("def @invariant[shared](N* x) {{ {} }}", root.replace('@', "G")));
    script.maybe(15, &format!("def @invariant[shared](N* x) {{ H != NULL && {} }}", root.replace('@', "H")));
    script.maybe(15, "def @rely(N* x) { $Y }");
    if script.chance(90) {
        script.say("void __init__()\n{ G = malloc; <H, G->tag, G->w, G->on> = <G, 0, $n, false>; // start");
        script.maybe(20, "H = malloc; | G->a = malloc; | loop @invariant true { N* p = malloc; }");
        script.say("}");
    }
    for index in 0..2 {
        script.say(&format!("void f{index}(N* x, N* y, N* z)"));
        script.say("@requires Obj(x) * Obj(y) * Shared(z) * z != NULL");
        script.maybe(95, "@requires Obj(..)");
        script.maybe(75, "@requires x->a == y");
        script.guess(1, "@requires $Q");
        script.say("{ N* p = x; // start");
        script.maybe(45, "$S");
        script.guess(8, "@assert $A;");
        script.say("}");
    }
    script.lines
}

/// Declares a random flow `f0`, and the count of paths `f1`. Either may also run over `b`, if there is a `second` edge.
pub fn paths_beside_another_flow(script: &mut Script, second: bool) {
    script.phrases.monoids.truncate(1);
    script.phrases.monoids.push(Monoid::Count);
    script.flows(if second { &["a", "b"] } else { &["a"] });
    script.lines.retain(|line| !line.contains(", f1]"));
    script.define('c', "m | m | m | m | m | m | m | m | n->on ? 0 : m | min(m, 1) | n->on ? 1 : m");
    script.say("def @edge[a, f1](N* n, flow_t m) { $c }");
    script.maybe(if second { 75 } else { 0 }, "def @edge[b, f1](N* n, flow_t m) { $c }");
}

/// What gives the node at `@` an inflow in the first flow.
pub fn root_inflow(script: &mut Script) -> String {
    script.phrases.flow = 0;
    script.phrases.expand(match script.phrases.monoids[0] {
        Monoid::Keyset => "[MIN, MAX] in @->_flow#",
        Monoid::Reach => "@->_flow#",
        Monoid::Multiset => "$V in @->_flow#",
        Monoid::Own => "@->_flow# == $V",
        _ => "@->_flow# == $n",
    })
}

fn vocabulary(script: &mut Script) {
    script.define('N', "x | y | y | z | G");
    // How many paths a node has, other invariants, and relies.
    script.define('O', "x->_flow.f1 == 1 | x->_flow.f1 == 1 | x->_flow.f1 <= 1 | x->_flow.f1 <= 1 | x->_flow.f1 <= 2");
    script.define(
        'I',
        "x->b == NULL | x->a != x | x->a == NULL || x->a != x->b | !x->on | x->w <= 1 | x->tag == 0 || x->a == NULL \
         | x->_flow.f1 == 0 ==> x->_flow.f0 == ZERO | x->on ==> x->_flow# != ZERO",
    );
    script.define('Y', "true | x->a == old(x->a) | x->a == old(x->a) && x->b == old(x->b) && x->on == old(x->on)");
    script.define(
        'Q',
        "true | x->_flow.f1 == 1 | x->_flow.f1 == 1 | y != G | y->a == NULL * y->b == NULL | z->b == y | y->a == x \
         | forall(N* n: n == x || (n->a != y && n->b != y)) | forall(N* n: n->a != z && n->b != z)",
    );
    // Statements, among them those that leave a sender unpublished.
    script.define(
        'S',
        "p = malloc; p->a = y; | p = malloc; <p->on, p->w> = <true, 1>; p->b = y; | p = malloc; p->a = x->a; x->a = p; \
         | p = malloc; if (y->a == NULL) y->a = p; | x->a = NULL; | x->a = y->a; | x->on = $t; | x->w = $n; \
         | G->w = $n; | loop @invariant Obj(..) * Shared(y) { p = malloc; p->a = y; } | H = y;",
    );
    script.define(
        'A',
        "y->_flow# $R x->_flow# | x->_flow# $R y->_flow# | y->_flow# $R $V | $N->_flow# == ZERO | $N->_flow# != ZERO \
         | x->_flow# == ZERO ==> y->_flow# == ZERO | $N->_inflow# == ZERO | y->_inflow# == ZERO | z->a == y ==> z == x \
         | z->b != y | y->_flow.f1 == 0 ==> y->_flow.f0 == ZERO | z->_flow.f1 == 0 ==> z->_flow.f0 == ZERO \
         | z == G || z->_flow# == ZERO | G->_flow# $R $V | G->_flow# $R z->_flow# | z->_flow# $R G->_flow# \
         | forall(N* n: n->a == y ==> n == x) | y != G | G->a != NULL || G->b != NULL || z == G | y->a != x",
    );
}
