//! Random programs with pairwise invariants. Each function is one change of a doubly linked shape, or of a value that
//! must be unique or ordered, and is right or has one slip.

use super::script::{NODE, Script};

/// What a change requires, the statements before it, and the writes of its `@update`. `p` and `q` may be new nodes.
const CHANGES: [(&str, &str, &str); 13] = [
    ("true", "q = x->a; | $M | <p->a, p->b> = <q, x>;", "x->a = p; | if (q != NULL) q->b = p;"),
    (
        "x->a != NULL * x->b != NULL * x->a != x",
        "<p, q> = <x->b, x->a>;",
        "p->a = q; | q->b = p; | x->a = NULL; | x->b = NULL;",
    ),
    ("x->a == NULL * y->b == NULL", "skip;", "x->a = y; | y->b = x;"),
    ("x->a != NULL", "q = x->a;", "x->a = NULL; | q->b = NULL;"),
    ("x->a != NULL * y->a != NULL", "<p, q> = <x->a, y->a>;", "x->a = q; | y->a = p; | q->b = x; | p->b = y;"),
    ("true", "$M | <p->a, p->b> = <p, p>;", "$H"),
    ("true", "$M | q = p; | $M | <p->a, q->b> = <q, p>;", "$H"),
    ("true", "$M | q = p; | $M", "p->a = q; | q->b = p; | $H"),
    ("x->on", "skip;", "x->on = false; | y->on = true;"),
    ("true", "j = x->tag;", "x->tag = y->tag; | y->tag = j;"),
    ("forall(N* n: n->tag < j)", "$M | p->tag = j;", "$H"),
    ("forall(N* n: !n->on)", "$M | p->on = true;", "$H"),
    ("true", "skip;", "$W | $W"),
];

pub fn program(seed: u64) -> Vec<String> {
    let mut script = Script::new(seed);
    vocabulary(&mut script);
    script.say(&format!("{NODE} struct M {{ nat tag; N* n; }} N* G, H; M* K;"));
    let has_flow = script.chance(25);
    script.flows(if has_flow { &["a"] } else { &[] });
    if script.chance(65) {
        script.maybe(90, "def @invariant[pairwise](N* x, N* y) { x->a == y ==> y->b == x }");
        script.maybe(80, "def @invariant[pairwise](N* x, N* y) { y->b == x ==> x->a == y }");
        script.maybe(25, "def @invariant[pairwise]$I");
    } else {
        script.some(2, "def @invariant[pairwise]$I");
    }
    script.maybe(if has_flow { 70 } else { 0 }, "def @invariant[pairwise](N* x, N* y) { $F }");
    script.maybe(20, "def @rely(N* x) { $Y }");
    script.say("inline void link(N* x, N* y) { x->a = y; if (y != NULL) y->b = x; }");
    if script.chance(50) {
        script.say("void __init__()\n{ N* p = malloc, q = p, x = p, y = p; bool c; nat j = 0; // start");
        script.say("<G, p->tag, p->on> = <p, 0, false>;");
        script.some(3, "$M | $M link(q, p); | $W | loop { $M } | loop @invariant Fresh(x) { $M } | K = malloc;");
        script.say("}");
    }
    (0..3).for_each(|index| change(&mut script, index));
    script.lines
}

fn change(script: &mut Script, index: usize) {
    let (needs, before, writes) = CHANGES[script.phrases.rng.usize(..CHANGES.len())];
    script.say(&format!("N* f{index}(N* x, N* y, nat j)"));
    script.say("@requires $O | @requires $O | @requires $O | @requires Obj(x) * Obj(y)");
    script.maybe(90, &format!("@requires {needs}"));
    script.maybe(20, "@ensures Obj(result)");
    script.say("{ N* p = x, q = y; bool c; // start");
    script.guess(2, "@assert $A;");
    for statement in before.split(" | ") {
        script.say(statement);
    }
    let mut writes: Vec<&str> = writes.split(" | ").collect();
    let slip = script.phrases.rng.usize(..writes.len());
    match script.phrases.rng.u8(..12) {
        0 | 1 => drop(writes.remove(slip)),
        2 => writes[slip] = "$W",
        3 => writes.push("$W"),
        4 => writes.insert(slip, "$W"),
        5 => writes.insert(slip + 1, "@assert $B;"),
        _ => {}
    }
    let writes = writes.join(" ");
    let block = if script.chance(80) { "@update" } else { "atomic" };
    script.say(&format!("{block} {{ {writes} }}"));
    script.guess(4, "@assert $A;");
    script.say("return p; }");
}

fn vocabulary(script: &mut Script) {
    script.define('N', "x | x | y | p | q");
    script.define('P', "$N | $N | NULL");
    script.define('O', "Obj(..) * Obj(x) * Obj(y) | Obj(..) * Obj(x) * Shared(y) * y != NULL");
    // Pairwise invariants, those about flows, and relies.
    script.define(
        'I',
        "(N* x, N* y) { x->tag == y->tag ==> x == y } | (N* x, N* y) { (x->on && y->on) ==> x == y } \
         | (N* x, N* y) { x->a == y ==> x->tag <= y->tag } | (N* x, N* y) { x->a == y ==> x->tag < y->tag } \
         | (N* x, N* y) { (x->a == y->a && x->a != NULL) ==> x == y } | (N* x, N* y) { x->on ==> y->tag <= x->tag } \
         | (N* x, N* y) { x->a == y ==> y->a != x } | (N* x, N* y) { x == G ==> y->a != x } \
         | (N* x, M* y) { y->n == x ==> x->tag == y->tag } | (M* x, N* y) { x->tag <= y->tag }",
    );
    script.define(
        'F',
        "(x->_flow# != ZERO && y->_flow# != ZERO && x->tag == y->tag) ==> x == y | x->b == y ==> x->_flow# $R y->_flow# \
         | (x->on && x->_flow# != ZERO) ==> y->_flow# != ZERO",
    );
    script.define('Y', "true | x->tag == old(x->tag) | x->a == old(x->a) | old(x->on) ==> x->on");
    // New nodes, publications, and other writes.
    script.define('M', "p = malloc; <p->tag, p->on> = <$n, false>; | p = malloc; <p->tag, p->on> = <j, $t>;");
    script.define('H', "H = p; | H = p; | H = q; | K = malloc; | if (K != NULL) K->n = p;");
    script.define(
        'W',
        "$N->a = $P; | $N->b = $P; | $N->tag = $n; | $N->on = $t; | link($N, $P); | $H | if (c) $N->b = $P;",
    );
    // Facts that need no flow and no `forall`, and all facts.
    script.define(
        'B',
        "$N->a == NULL || $N->a->b == $N | x->a == NULL || x->a->b == x | x->b == NULL || x->b->a == x \
         | q == NULL || q->b == NULL || q->b->a == q | x->a != y->a || x->a == NULL | x->tag != y->tag \
         | !(x->on && y->on) | x->a == NULL || x->tag <= x->a->tag | $N != $N | Shared(p) | x->a != x",
    );
    script.define(
        'A',
        "$B | $B | $B | forall(N* n: n->a == x ==> x->b == n) | forall(N* n: n->a != x) | Fresh(p) \
         | forall(N* n: n == x || n->tag != x->tag) | forall(N* n: n == y || !n->on) | p->tag != x->tag",
    );
}
