//! Random programs about what calls, loops and other threads keep: `@writes`, `forall`, locks that guard other
//! nodes, and `@stub`.

use super::script::{NODE, Script};

const TARGETS: [&str; 11] = ["N::tag", "M::tag", "w", "on", "lock", "a", "b", "H", "g", "L", "malloc"];
const LOCALS: &str = "{ N* p = x; nat j = 0; bool c; // start";

pub fn program(seed: u64) -> Vec<String> {
    let mut script = Script::new(seed);
    vocabulary(&mut script);
    script.say(&format!("{NODE} struct M {{ nat tag; N* n; }} N* G, H; nat g; thread_t L;"));
    script.flows(&["a"]);
    script.say("def @invariant[shared](N* x) { G != NULL }");
    script.maybe(30, "def @invariant[shared](N* x) { $I }");
    let concurrent = seed % 2 == 1;
    if concurrent {
        script.some(3, "def @rely(N* x) { $Y }");
    }
    script.maybe(30, "void __init__()\n{ G = malloc; <G->tag, G->w, G->on> = <0, 0, false>; }");
    let locks = script.text("L | L | G->lock | x->lock");
    script.define('L', &locks);
    let held = if concurrent && script.chance(60) { "$L == SELF" } else { "true" };

    script.say("inline void h(N* x, N* y)");
    script.say(LOCALS);
    script.say("$S");
    script.say("}");

    script.say("N* f(N* x, N* y, M* m)");
    let owned = script.text("$O | $O | Obj(x) * Shared(y)");
    script.say(&format!("@requires {owned}\n@ensures {owned}"));
    if (owned.contains("..") || locks != "G->lock") && script.chance(70) {
        script.say(&format!("@requires {held}\n@ensures {held}"));
    }
    // What a function or a loop does not own is framed, while a lock that guards it may come free.
    script.define('G', if held == "true" { "$X" } else { "__unlock__($L); __lock__($L);" });
    writes(&mut script, 75);
    script.guess(6, "@ensures $A | @ensures $A | @ensures $Z");
    script.say(LOCALS);
    script.some(3, "$S | $S | $S | $G | h(x, y); | if (c) f(x, y, m);");
    script.say("return p; }");

    script.say("void caller(N* x, N* y, M* m, N* z)");
    script.say("@requires Obj(..) * Obj(x) * Obj(y) * Obj(m) | @requires $O");
    script.say(&format!("@requires {held}"));
    script.say("@requires Shared(z) * z != NULL | @requires Obj(z) | @requires Fresh(z) * z->b == NULL");
    script.guess(2, "@requires $Q");
    writes(&mut script, 15);
    script.say(LOCALS);
    for _ in 0..script.phrases.rng.usize(1..=2) {
        script.maybe(25, "$S");
        script.maybe(if concurrent { 20 } else { 0 }, "__lock__($L);");
        if script.chance(45) {
            repetition(&mut script, held);
        } else {
            script.say("$K");
        }
        script.maybe(if concurrent { 10 } else { 0 }, "__unlock__($L);");
    }
    script.guess(10, "@assert $A; | @assert $A; | @assert $B;");
    script.say("}");
    script.lines
}

fn writes(script: &mut Script, percent: u8) {
    let share = [15, 50, 85][script.phrases.rng.usize(..3)];
    let listed: Vec<&str> = TARGETS.into_iter().filter(|_| script.chance(share)).collect();
    script.maybe(percent, &format!("@writes {}", if listed.is_empty() { "nothing".into() } else { listed.join(", ") }));
}

fn repetition(script: &mut Script, held: &str) {
    script.say("loop");
    if script.chance(80) {
        script.say("@invariant Obj(..) * Shared(x) * Shared(y) * Shared(m) | @invariant $O | @invariant Obj(x)");
        script.maybe(25, "@invariant Fresh(z) | @invariant Obj(z)");
        script.say(&format!("@invariant {held}"));
        script.guess(2, "@invariant $A");
    }
    script.say("{");
    script.some(2, "$S | $S | $K | $G | h(x, y); | loop { $T } | if (c) { $T break; }");
    script.guess(2, "@assert $A;");
    script.say("}");
}

fn vocabulary(script: &mut Script) {
    // Nodes, ways to own them, and conjuncts of invariants and of relies.
    script.define('N', "x | x | y | G");
    script.define('O', "Obj(..) * Obj(x) * Obj(m) * Shared(y) * y != NULL");
    script.define('I', "x->tag <= 2 | x->on ==> x->tag > 0 | x->w <= x->tag | x->on ==> x->_flow# != ZERO");
    script.define(
        'Y',
        "true | $U | $U | $W ==> $U | $W ==> $U | $W ==> $U | old(x->on) ==> x->on | old(x->on) ==> (x->on && $U) \
         | old(G->on) ==> (G->on && $U) | x->tag <= G->tag || $U | G->tag >= old(G->tag) \
         | old(L) != UNLOCKED ==> $U | (old(x->lock) == SELF && old(L) == SELF) ==> $U | $W ==> G->w == old(G->w)",
    );
    script.define('W', "old(L) == SELF | old(L) == SELF | old(G->lock) == SELF | old(x->lock) == SELF");
    script.define(
        'U',
        "x->tag == old(x->tag) | x->tag == old(x->tag) | x->tag >= old(x->tag) | x->w == old(x->w) \
         | x->a == old(x->a) | x->b == old(x->b) | x->_flow# == old(x->_flow#)",
    );
    // Statements and calls.
    script.define('S', "$T | $T | $T | if (c) { $T } | if ($N->tag == 0) { $T } | @update { $X $X } | $J");
    script.define(
        'X',
        "$N->tag = $n; | $N->tag = $N->tag + 1; | $N->w = $n; | $N->on = $t; | $N->b = y; | g = $n; | H = $N; \
         | CAS($N->tag, 0, 1); | __lock__($L); | __unlock__($L);",
    );
    script.define(
        'T',
        "$X | $X | $X | $X | $X | $X | p = malloc; | p = malloc; $N->b = p; | p = malloc; p->tag = 0; H = p; \
         | p = malloc; p->a = x; | p = malloc; if (x->a == NULL) x->a = p; | p = malloc; p->a = x->a; x->a = p; \
         | if (x->a != NULL && x->a->a == NULL) $E | if (y->a == NULL && x->a == NULL) x->a = y; \
         | if (y->a == NULL) { p = malloc; p->a = y; } | __lock__($L); $X __unlock__($L); | @stub N::$F; | @stub M::tag;",
    );
    script.define('E', "x->a = NULL; | x->on = $t; | x->w = $n; | x->key = $n;");
    script.define('F', "tag | w | on | b | lock");
    script.define('J', "@spread%(true) $E | if (x->b != NULL) x->b->tag = 1;");
    script.define('K', "p = f(x, y, m); | p = f(x, y, m); | f(y, x, m); | if (c) f(x, x, m); | f(z, y, m);");
    // Facts about one state, about two, about a result, and about the caller's third node.
    script.define(
        'Q',
        "forall(N* n: $C) | forall(N* n: $C) | forall(M* n: n->tag == 0) | x->a == NULL | y->a == NULL \
         | x->a == y | x->on | G->on | x->tag == 0",
    );
    script.define(
        'C',
        "n->tag <= 1 | n->tag == 0 | n->tag <= x->tag | n->tag <= g | n->w == 0 | n->b != x | n->b == NULL | !n->on \
         | n == x || n->tag == 0 | n->a != y | n != H | n->lock != SELF",
    );
    script.define(
        'D',
        "n->tag == old(n->tag) | n->tag >= old(n->tag) | n == x || n->tag == old(n->tag) | n->w == old(n->w) \
         | old(n->on) ==> n->on | n->b == old(n->b) | n->a == old(n->a) | n->_flow# == old(n->_flow#) \
         | old(n->_flow#) $R n->_flow# | old(n->tag) <= 1 | n->tag <= old(x->tag) | n != old(H) || n == H",
    );
    script.define(
        'A',
        "$Q | forall(N* n: $C) | forall(N* n: $D) | forall(N* n: $D) | forall(M* n: n->tag == old(n->tag)) \
         | x->tag == old(x->tag) | y->tag == old(y->tag) | y->tag >= old(y->tag) | x->w == old(x->w) \
         | y->b == old(y->b) | y->_flow# == old(y->_flow#) | x->_flow# == old(x->_flow#) | g == old(g) | H == old(H) \
         | m->tag == old(m->tag) | $L == SELF | old(y->on) ==> y->on | x->_inflow# == old(x->_inflow#)",
    );
    script.define('Z', "Obj(result) | Fresh(result) | Shared(result) | forall(N* n: n != result) | result->tag == 0");
    script.define(
        'B',
        "z->tag == old(z->tag) | z->_flow# == old(z->_flow#) | Fresh(z) | forall(N* n: n != z) | p->tag <= 1 \
         | forall(N* n: n->b != z) | H == NULL || H->tag <= 1 | x->b == NULL || x->b->tag == 0 | G->tag == old(G->tag) \
         | x->b == NULL || x->b->w == old(x->b->w) | p->w == old(p->w)",
    );
}
