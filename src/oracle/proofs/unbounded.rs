//! Random programs about updates that reach any number of nodes: those that unlink a run, and those that spread.

use super::parents::{paths_beside_another_flow, root_inflow};
use super::script::{NODE, Script};
use crate::run::Monoid;

const INIT: &str = "void __init__()\n{ G = malloc; <G->tag, G->key, G->w, G->on> = <0, MIN, 0, false>; }";

/// A list that is a search structure, or has one path to each node, or nearly so.
pub fn runs(seed: u64) -> Vec<String> {
    let mut script = Script::with_any_flow(seed);
    vocabulary(&mut script);
    script.say(&format!("{NODE} N* G, H; nat g;"));
    script.say("def @invariant[shared](N* x) { G != NULL }");
    let searching = seed % 4 == 3;
    if searching {
        search_structure(&mut script)
    } else {
        counted_list(&mut script)
    }
    script.maybe(12, "def @invariant[pairwise](N* x, N* y) { $J }");
    if searching || script.chance(25) {
        script.say("def @rely(N* x) { x->key == old(x->key) && (old(x->on) ==> x->on) }");
        script.maybe(90, "def @rely(N* x) { old(x->on) ==> (x->a == old(x->a) && x->b == old(x->b)) }");
        script.maybe(25, "def @rely(N* x) { $Y }");
    }
    script.maybe(85, INIT);
    script.say("void other(N* x)\n@requires Obj(..) * Shared(x) * x != NULL\n@ensures Obj(..)");
    script.maybe(70, "@writes tag | @writes a | @writes on | @writes g, b | @writes w, malloc");
    script.say("{ N* y = x, z = x; // start\n$W\n}");
    for index in 0..2 {
        unlink(&mut script, index);
    }
    script.lines
}

fn search_structure(script: &mut Script) {
    script.phrases.monoids = vec![Monoid::Keyset];
    script
        .say("def @contains(N* n, data_t k) { !n->on && n->key == k } def @outflow[a](N* n, data_t k) { n->key < k }");
    script.maybe(20, "def @outflow[b](N* n, data_t k) { k < n->key }");
    script.say("def @invariant[shared](N* x) { G->key == MIN && !G->on && [MIN, MAX] in G->_flow }");
    script.maybe(85, "def @invariant[shared](N* x) { x->key < MAX }");
    script.maybe(85, "def @invariant[shared](N* x) { x->_flow != 0 ==> [x->key, MAX] in x->_flow }");
    script.maybe(85, "def @invariant[shared](N* x) { !x->on ==> [x->key, MAX] in x->_flow }");
    script.maybe(20, "def @invariant[shared](N* x) { $I }");
}

fn counted_list(script: &mut Script) {
    let second = script.chance(30);
    if script.chance(50) {
        paths_beside_another_flow(script, second);
        let root = root_inflow(script).replace('@', "G");
        script.maybe(80, &format!("def @invariant[shared](N* x) {{ {root} }}"));
    } else {
        script.phrases.monoids = vec![Monoid::Count];
        script.say("def @flow { count } def @edge[a](N* n, flow_t m) { m }");
        script.maybe(if second { 100 } else { 0 }, "def @edge[b](N* n, flow_t m) { $e }");
    }
    let paths = if script.phrases.monoids.len() > 1 { "_flow.f1" } else { "_flow" };
    script.say(&format!("def @invariant[shared](N* x) {{ G->{paths} == 1 }}"));
    script.maybe(90, &format!("def @invariant[shared](N* x) {{ x->{paths} <= $o }}"));
    script.maybe(70, &format!("def @invariant[shared](N* x) {{ !x->on ==> x->{paths} == 1 }}"));
    script.maybe(60, "def @invariant[shared](N* x) { x->a != G }");
    script.maybe(25, "def @invariant[shared](N* x) { $I }");
}

/// Walks from `x` over a run to `y`, or is given one. Something may happen to the run before it is unlinked.
fn unlink(script: &mut Script, index: usize) {
    let condition = script.text("@->on | @->on | @->on | @->on && @->b == NULL | true | @->tag <= g | @ != z");
    script.define('C', &condition.replace('@', "n"));
    script.say(&format!("void f{index}(N* x, N* first, N* y, N* z)"));
    script.say("@requires Obj(..) * Obj(x) * Shared(first) * Shared(y) * Shared(z) * z != NULL");
    let walks = script.chance(40);
    script.maybe(if walks { 0 } else { 100 }, "@requires x->a == first * Path[a](first, y, N* n: $C)");
    script.maybe(30, "@requires y != NULL | @requires y == NULL | @requires x == G");
    script.say("{ N* p = y; // start");
    if walks {
        script.say("first = x->a; y = first; // start");
        script.say(&format!("while (y != NULL && {}) // start", condition.replace('@', "y")));
        script.maybe(50, "@invariant Obj(..) * Shared(x) * Shared(first) * Shared(y) * Path[a](first, y, N* n: $C)");
        script.say("{ y = y->a; }");
    }
    if script.chance(35) {
        script.say("$W | $W | other(z); | loop { $W } | if (y != NULL) y = y->a; | @stub N::tag;");
        script.guess(3, "@assert $P;");
    }
    script.define('D', "!x->on | !x->on | !x->on | !x->on | true");
    script.say("atomic { if (x->a == first && $D) { // start");
    script.say("$U");
    script.guess(4, "@assert $A; | @assert $A; | @assert $A; | @assert $B; | @assert $P;");
    script.say("} } }");
}

/// Any flows, invariants that a change in one direction keeps, and updates under relations that may fit them.
pub fn spreads(seed: u64) -> Vec<String> {
    let mut script = Script::with_any_flow(seed);
    vocabulary(&mut script);
    script.say(&format!("{NODE} N* G, H; nat g;"));
    let second = script.chance(50);
    script.flows(if second { &["a", "b"] } else { &["a"] });
    if script.chance(40) {
        let root = root_inflow(&mut script).replace('@', "G");
        script.say(&format!("def @invariant[shared](N* x) {{ G != NULL && {root} }}"));
        script.maybe(70, INIT);
    }
    script.maybe(45, "def @invariant[shared](N* x) { $I }");
    script.maybe(12, "def @invariant[pairwise](N* x, N* y) { $J }");
    let searching = script.phrases.monoids == [Monoid::Keyset] && script.chance(30);
    script.maybe(if searching { 100 } else { 0 }, "def @contains(N* n, data_t k) { n->key == k }");
    script.maybe(if searching { 100 } else { 15 }, "def @rely(N* x) { $Y }");
    for index in 0..3 {
        script.say(&format!("void f{index}(N* x, N* y, N* z, nat j)"));
        script.say("@requires Obj(x) * Obj(y) * Shared(z) * z != NULL");
        script.maybe(95, "@requires Obj(..)");
        let (needs, update) = SPREADING[script.phrases.rng.usize(..SPREADING.len())];
        script.maybe(90, &format!("@requires {needs}"));
        script.maybe(30, "@requires x->_flow# != ZERO | @requires x->_flow# == $V | @requires y->_flow# == ZERO");
        script.say("{ N* p = malloc; // start\natomic { // start");
        let relations: Vec<String> =
            (0..script.phrases.monoids.len()).map(|flow| relation(&mut script, flow)).collect();
        script.say(&format!("{} {update}", relations.join(" ")));
        script.guess(5, "@assert $A;");
        script.say("} }");
    }
    script.lines
}

/// Updates, each with what it requires.
const SPREADING: [(&str, &str); 11] = [
    ("x->a == NULL", "x->a = y;"),
    ("x->b == NULL", "x->b = y;"),
    ("x->a == NULL", "CAS(x->a, NULL, y);"),
    ("x->a == y", "x->a = NULL;"),
    ("true", "x->$f = NULL;"),
    ("x->a == y", "x->a = y->a;"),
    ("x->a == y", "<x->a, y->a> = <y->a, NULL>;"),
    ("x->a == y", "@update { p->a = y; x->a = p; }"),
    ("true", "x->on = $t;"),
    ("x->w <= j", "x->w = j;"),
    ("x->key < 3", "x->key = 3;"),
];

/// Among them are relations that a sum, a generator or the limit of a chain breaks.
fn relation(script: &mut Script, flow: usize) -> String {
    let table = &script.phrases.tables[flow];
    let (up, down) = (table.order("old(m)", "m"), table.order("m", "old(m)"));
    let own = format!("{up} | {down} | {up} | {down} | old(m) $= ZERO ==> m $= ZERO | old(m) == $V ==> m == $V");
    let relations = match script.phrases.monoids[flow] {
        Monoid::Own => &own,
        Monoid::Multiset => {
            "old(m) in m | m in old(m) | old(m) in m | m in old(m) | m \\ {1: INF} == old(m) \\ {1: INF} | m in old(m) + {1} \
             | old(m) != 0 ==> m != 0 | j in old(m) ==> j in m | max(old(m)) <= max(m) | max(m) <= max(old(m)) \
             | {1: INF} in m ==> {1: INF} in old(m) | old(m) in m && ({j: INF} in m ==> {j: INF} in old(m))"
        }
        Monoid::Keyset => {
            "old(m) in m | m in old(m) | old(m) in m | m in old(m) | m \\ [MIN, 3] == old(m) \\ [MIN, 3] \
             | old(m) != 0 ==> m != 0 | j in old(m) ==> j in m | old(m) == 0 ==> m == 0 | m in old(m) + [0, 3]"
        }
        Monoid::Reach => {
            "old(m) ==> m | m ==> old(m) | old(m) ==> m | m ==> old(m) | m == old(m) | j == 0 || m == old(m)"
        }
        _ => {
            "old(m) <= m | m <= old(m) | old(m) <= m | m <= old(m) | old(m) < INF ==> m < INF | m <= old(m) + 1 \
             | old(m) > 0 ==> m > 0 | old(m) == 0 ==> m == 0 | m < INF ==> old(m) < INF | m <= old(m) + old(m) \
             | m == old(m) || m == old(m) + 1 | old(m) <= m && (old(m) < INF ==> m < INF) | m <= max(old(m), j)"
        }
    };
    script.define('r', relations);
    script.phrases.flow = flow;
    let template = if script.chance(15) { "@spread%(true)" } else { "@spread%($r)" };
    script.phrases.expand(template)
}

fn vocabulary(script: &mut Script) {
    script.define('N', "x | z | z");
    script.define('o', "1 | 1 | 1 | 1 | 1 | 2");
    script.define('e', "m | m | n->on ? m : 0 | n->on ? 0 : m");
    // Conjuncts of node invariants, of pairwise ones and of relies.
    script.define(
        'I',
        "x->tag > 0 ==> x->_flow# != ZERO | x->tag > 0 ==> x->_flow# == ZERO | x->tag > 0 ==> x->_flow# $R $V \
         | x->b != NULL ==> x->_flow# != ZERO | x->on ==> x->b == NULL | x->_flow# $R $V",
    );
    script.define(
        'J',
        "(x->b == y && x->_flow# != ZERO) ==> y->_flow# != ZERO | x->b == y ==> x->_flow# $R y->_flow# \
         | (x->_flow# != ZERO && y->_flow# != ZERO && x->tag == y->tag) ==> x == y \
         | (x->_flow# == ZERO && y->_flow# == ZERO) ==> x->tag == y->tag",
    );
    script.define(
        'Y',
        "true | old(x->_flow#) $R x->_flow# | x->_flow# $R old(x->_flow#) | old(x->_flow#) == ZERO ==> x->_flow# == ZERO \
         | old(x->lock) == SELF ==> x->_flow# == old(x->_flow#) | x->tag == old(x->tag)",
    );
    // Writes that may break a run, and those that unlink one.
    script
        .define('W', "$N->tag = $n; | $N->on = $t; | $N->a = z->a; | $N->b = NULL; | g = $n; | $N->a = NULL; | z = x;");
    script.define(
        'U',
        "x->a = y; | x->a = y; | x->a = y; | CAS(x->a, first, y); | <x->a, z->tag> = <y, 1>; | <x->a, z->on> = <y, $t>; \
         | <x->a, z->b> = <y, first>; | x->a = z; | x->a = NULL; | if (y != NULL && y->on) x->a = y->a; \
         | if (y != NULL) x->a = y->a; | p = malloc; <p->a, p->on, p->tag, p->b> = <y, false, 0, NULL>; x->a = p; \
         | p = malloc; <p->a, p->on, p->key> = <y, true, x->key>; x->a = p; | <x->a, x->b> = <y, first>;",
    );
    // Facts about flows, about the ends of a run, and about runs.
    script.define(
        'A',
        "$N->_flow# == old($N->_flow#) | z->_flow# == old(z->_flow#) | x->_flow# == old(x->_flow#) \
         | old(z->_flow#) $R z->_flow# | z->_flow# $R old(z->_flow#) | old(x->_flow#) $R x->_flow# \
         | old(z->_flow#) != ZERO ==> z->_flow# != ZERO | old(z->_flow#) == ZERO ==> z->_flow# == ZERO \
         | forall(N* n: old(n->_flow#) $R n->_flow#) | forall(N* n: n->_flow# $R old(n->_flow#)) \
         | forall(N* n: n->on || n->_flow# == old(n->_flow#)) | z->on || z->_flow# == old(z->_flow#) \
         | y == NULL || y->_flow# == old(y->_flow#) | y == NULL || y->_flow# $R $V | x->_flow# $R $V \
         | y == NULL || y->_flow# != ZERO | y == NULL || y->_flow# $R x->_flow# | x->_inflow# == old(x->_inflow#) \
         | z->a == NULL || z->a->_flow# == old(z->a->_flow#) | old(z->_flow#) == $V ==> z->_flow# $R $V",
    );
    script.define(
        'B',
        "first == y || first->_flow# == ZERO | first == NULL || first->_flow# == ZERO | first == y || first != x \
         | first == y || first->_flow# == old(first->_flow#) | y != x | first == y || first->on",
    );
    script.define(
        'P',
        "Path[a](first, y, N* n: $C) | Path[a](first, y, N* n: $C) | Path[a](first, y, N* n: true) \
         | Path[a](x, y, N* n: true) | Path[a](x, y, N* n: $C) | Path[a](first, y, N* n: n != x) \
         | Path[a](first, z, N* n: true) | Path[b](first, y, N* n: true) | Path[a](first, y, N* n: n->tag == 0) \
         | first != NULL ==> Path[a](first->a, y, N* n: $C) | y != NULL ==> Path[a](first, y->a, N* n: $C)",
    );
}
