//! Random programs with arrays, ranges, definitions, enums, ghosts, differences and remainders: in `__init__`, in
//! sequential code and in threads, at the top of a function, in loops, in blocks and in an `inline` function.

use super::script::Script;

const DECLARATIONS: &str = "const int N = 2, LAST = N;\nenum E { A, B, C }
struct T { int v[N + 1]; T* c[N]; E e; ghost nat g; data_t key; thread_t lock[N]; } T* G; ghost int total;
def bool inside(int i) { 0 <= i && i <= LAST }
def int gap(int a, int b) { a < b ? b - a : a - b }
def bool steady(T* t, nat i) { t->v[i] == old(t->v[i]) }
def Both(T* a, T* b) { Obj(a) * Obj(b) }";
const LOCALS: &str = "{ int j = 0; nat k = 0; bool c; E e = A; ghost int seen = 0; // start";

pub fn program(seed: u64) -> Vec<String> {
    let mut script = Script::new(seed);
    vocabulary(&mut script);
    script.say(DECLARATIONS);
    script.say("def bool small(T* t) { $I }\ndef Leaves(T* t) { forall(nat i < N: t->c[i] == NULL) }");
    script.say("def Family(T* t) { Obj(t) * forall(nat i < N: t->c[i] != NULL ==> Obj(t->c[i])) }");
    script.maybe(60, "def @outflow[c](T* n, nat i, data_t k) { $F }");
    script.maybe(40, "def @invariant[shared](T* x) { small(x) }");
    if seed % 3 == 1 {
        script.say("def @invariant[shared](T* x) { G != NULL }");
        script.some(2, "def @rely(T* x) { $Y }");
    }
    script.say("inline void h(T* x, T* y, int i)");
    script.say(LOCALS);
    script.some(2, "$S");
    script.say("}");
    if seed % 3 == 2 {
        script.say("void __init__()\n@ensures Obj(..)");
        script.guess(3, "@ensures forall(T* n: $U) | @ensures G->v[$n $% 3] $< $n | @ensures G->e $< B");
        script.say(&LOCALS.replace('{', "{ T* x = malloc, y = malloc; int i; G = x; total = 0;"));
        script.say(
            "for (nat r = 0; r <= N; r++) { x->v[r] = 0; y->v[r] = 0; } | <x->v[0], x->v[1], x->v[2]> = <0, 0, 1>;",
        );
        script.maybe(80, "<y->v[0], y->v[1], y->v[2], x->e, y->e> = <0, 0, 0, A, A>;");
        script.define('O', "Fresh(x) * Fresh(y) * G == x");
    } else {
        script.say("int f(T* x, T* y, int i)");
        let owned = script.text("Both(x, y) | Obj(..) * Both(y, x) | Obj(..) * Both(x, y) | Family(x) * Fresh(y)");
        script.define('O', &owned);
        script.say("@requires $O\n@requires inside(i) | @requires $O\n@requires inside(i) | @requires $O * 0 <= i");
        script.guess(2, "@requires $Q");
        script.guess(1, "@ensures $O");
        script.guess(6, "@ensures $A | @ensures $A | @ensures result $< $W");
        script.maybe(20, "@writes v, e, g, total | @writes c, v, lock");
        script.say(LOCALS);
    }
    for _ in 0..script.phrases.rng.usize(2..=4) {
        match script.phrases.rng.u8(..10) {
            0..3 => repetition(&mut script),
            3 => script.say("h(x, y, i); | h(y, x, 1);"),
            _ => script.say("$S"),
        }
        script.guess(3, "@assert $B;");
    }
    script.say(if seed % 3 == 2 { "}" } else { "return j; }" });
    script.lines
}

fn repetition(script: &mut Script) {
    script.say(
        "for (k = 0; k < N; k++) | for (k = 0; k <= LAST; k += 1, j--) | for (int r = 2; r > 0; --r) | for (;; j++)",
    );
    if script.chance(60) {
        script.say("@invariant $O");
        script.guess(4, "@invariant $B | @invariant forall(nat q < 3: q < k ==> x->v[q] == 0)");
    }
    script.say("{");
    script.some(3, "$S | $S | if ($C) continue; | atomic { $T if ($C) continue; } | x->v[k] = 0; | if (j > 1) break;");
    script.say("}");
}

fn vocabulary(script: &mut Script) {
    // Invariants, generators and relies.
    script.define('I', "t->v[0] <= t->v[1] | forall(nat i < 3: t->v[i] >= 0) | t->e != C | t->v[t->e] $% 2 == 0");
    script.define(
        'F',
        "i == 0 ? k < n->key : n->key < k | k $% 2 == i | (i == 0 || n->v[i - 1] <= k) && k < n->v[i] \
         | n->e != C && k $% 3 > i | n->v[n->e] == i",
    );
    script.define(
        'Y',
        "true | forall(nat i < N: old(x->lock[i]) == SELF ==> steady(x, i)) | steady(x, 2) | x->e >= old(x->e) \
         | old(G->lock[x->key $% N]) == SELF ==> (steady(x, 0) && x->key == old(x->key)) \
         | x->v[1] - old(x->v[1]) >= 0 | forall(nat i < N: x->c[i] == old(x->c[i]))",
    );
    // Nodes, indexes of `v` and of `c`, values and conditions.
    script.define('N', "x | x | y");
    script.define('i', "i | i | 0 | 1 | LAST | i $% 3 | 2 - i | i - 1 | $N->e | $N->v[0] $% 3");
    script.define('p', "0 | 1 | i $% N | i $% N | i");
    script.define('v', "$N->v[$i] | $N->v[$i] | i | $n | -i | i - $n | gap(i, $N->v[$i]) | $N->v[$i] $% 2 | -$n");
    script.define('W', "$v | $v | $v - $N->v[$i] | -($v) | ($v - 1) $% 3");
    script.define('C', "c | i $< 1 | $N->e $< B | $v $< j | small($N) | forall(nat q < N: $N->v[q] <= j)");
    // Statements.
    script.define('S', "$T | $T | $T | if ($C) { $T } | @update { $T $T } | atomic { $T } | choose { $T } { $T }");
    script.define(
        'T',
        "$N->v[$i] = $W; | $N->v[$i] = $n; | $N->v[$i]++; | --$N->v[$i]; | $N->v[$i] -= $v; | j += $v; | j = $W; \
         | <x->v[$i], $N->v[$i]> = <1, 2>; | <j, x->v[j]> = <1, 3>; | c = CAS($N->v[$i], 0, 1); | $N->e = B; | e = $N->e; \
         | $N->e = max(e, $N->e); | $N->g++; | total += $v; | seen = total - $N->g; | if ($N->g > 0) { total--; } \
         | x->c[$p] = NULL; | x->c[$p] = y; | y->c[$p] = y->c[0]; | __lock__($N->lock[$p]); | __unlock__($N->lock[$p]); \
         | __lock__(G->lock[x->key $% N]); | if (x->c[$p] != NULL) { j = 1; } | if (x->c[i $% N] != NULL) { x->c[i $% N]->v[$i] = 0; }",
    );
    // Facts about one state, about any node, about two states, and about locals.
    script.define(
        'Q',
        "$W $< $W | $v $< $n | $v $< $n | small($N) | Leaves($N) | Leaves($N) | $N->e $< B | x->c[$p] == y | $n in $N->_flow \
         | forall(nat q < 3: $N->v[q] $< $n) | forall(T* n: $U) | Path[c[0]](x, x->c[0], T* n: n->e <= C)",
    );
    script.define('U', "small(n) | n->v[$n $% 3] >= 0 | n->v[n->e] $< 1 | n->e <= B | forall(nat q < N: n->c[q] != n)");
    script.define(
        'A',
        "$Q | $Q | steady($N, $n $% 3) | steady($N, i $% 3) | $N->v[$i] - old($N->v[$i]) $< $n | $N->g >= old($N->g) \
         | forall(nat q < 3: q != i ==> steady(x, q)) | total $< old(total) | y->_flow == old(y->_flow)",
    );
    script.define(
        'B',
        "$Q | $Q | j $< $W | j $< $n | k <= 3 | e $< $N->e | e <= C | seen $< $n | j $% 2 $< 1 | $N->v[j] $< 1",
    );
}
