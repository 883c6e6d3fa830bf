//! Random programs, a statement or a clause a line, full of guesses at what holds.

use crate::oracle::phrases::Phrases;
use crate::run::Monoid;

const PARAMETERS: &str = "N* x, N* y, N* z, data_t k, nat i, bool c";
/// Stands first on a line that is only a guess at what holds.
pub const GUESS: &str = "/**/";

/// The lines of a random file.
pub fn program(seed: u64, concurrent: bool) -> Vec<String> {
    let mut writer = Writer::new(seed, concurrent);
    writer.file();
    writer.lines
}

struct Writer {
    phrases: Phrases,
    lines: Vec<String>,
    concurrent: bool,
    two_structs: bool,
    /// The functions so far, each with its precondition.
    callees: Vec<(String, Vec<String>)>,
    /// The clauses of the precondition at hand that own nodes.
    owned: Vec<String>,
    /// Facts that were true or guessed earlier, and may have gone stale.
    earlier: Vec<String>,
}

impl Writer {
    fn new(seed: u64, concurrent: bool) -> Self {
        let mut phrases = Phrases::with_any_flow(seed);
        vocabulary(&mut phrases);
        let two_structs = phrases.chance(20);
        let (lines, callees, owned, earlier) = Default::default();
        Self { phrases, lines, concurrent, two_structs, callees, owned, earlier }
    }

    fn say(&mut self, templates: &[&str]) {
        let line = self.phrases.one_of(templates);
        self.lines.push(line);
    }

    fn some(&mut self, most: usize, templates: &[&str]) {
        (0..self.phrases.rng.usize(..=most)).for_each(|_| self.say(templates));
    }

    fn file(&mut self) {
        let store = self.phrases.store().map(|ty| format!(" {ty} s;"));
        if store.is_some() {
            stored_flows(&mut self.phrases);
        }
        let fields = format!("data_t key; nat w; bool on; nat tag; thread_t lock; N* a;{}", store.unwrap_or_default());
        // Two edges a node make the solver's questions much harder, so most programs have one.
        let mut edges = vec![("N", "a")];
        edges.extend(self.phrases.chance(25).then_some(("N", "b")));
        if self.two_structs {
            self.lines.push(format!("struct N {{ {fields} N* b; M* m; }}"));
            self.lines.push(format!("struct M {{ N* b; {fields} }}"));
            edges.extend([("N", "m"), ("M", "a")]);
        } else {
            self.lines.push(format!("struct N {{ {fields} N* b; }}"));
        }
        self.say(&["N* G; N* H; nat g;"]);
        self.lines.extend(self.phrases.flows(&edges));
        self.some(2, &["def @invariant[shared](N* x) { $I }"]);
        if self.phrases.chance(25) {
            self.say(&["def @invariant[shared](N* x) { G != NULL && G->_flow# == $V }"]);
        }
        if self.phrases.chance(30) {
            self.say(&["def @invariant[local](N* x) { $L }"]);
        }
        let searching = self.concurrent && self.phrases.monoids[0] == Monoid::Keyset && self.phrases.chance(70);
        if searching {
            self.say(&["def @contains(N* x, data_t k) { x->key == k }"]);
        }
        if self.concurrent && (!searching || self.phrases.chance(40)) {
            self.say(&["def @rely(N* x) { $Y }"]);
            self.some(4, &["def @rely(N* x) { $Y }"]);
        }
        if self.phrases.chance(25) {
            self.init();
        }
        for index in 0..[1, 1, 2, 2, 2, 3][self.phrases.rng.usize(..6)] {
            self.function(format!("f{index}"));
        }
    }

    fn init(&mut self) {
        self.phrases.define('P', &["G", "H", "p"]);
        self.phrases.define('O', &["G", "H", "p"]);
        self.say(&["void __init__() { N* p = malloc; G = malloc; H = malloc; // start"]);
        self.some(8, &["$O->$f = $P;", "$O->w = $n;", "$O->tag = 0;", "$O->on = $t;", "$O->key = $k;", "H = $P;"]);
        self.say(&["}"]);
    }

    fn function(&mut self, name: String) {
        let inline = self.phrases.chance(15);
        self.lines.push(format!("{}N* {name}({PARAMETERS})", if inline { "inline " } else { "" }));
        let requires = self.precondition();
        if !inline {
            self.lines.extend(requires.iter().map(|clause| format!("    @requires {clause}")));
            self.phrases.define('P', &["x", "y", "z", "result", "G"]);
            self.restate("@ensures");
            self.say(&[
                "",
                "",
                "",
                "/**/ @ensures Shared(result)",
                "/**/ @ensures Obj(result)",
                "/**/ @ensures Fresh(result)",
            ]);
            self.guess("@ensures", "", 14);
        }
        self.say(&["{ N* p = $O; N* q = $O; nat j = 0; // start"]);
        self.phrases.define('P', &["$O", "$O", "x", "y", "z", "p", "p", "q", "G"]);
        let length = self.phrases.rng.usize(2..6);
        self.block(length, 0, false);
        self.say(&["return $P;"]);
        self.say(&["}"]);
        self.callees.push((name, requires));
    }

    /// Owns some of the parameters, and mostly says where their edges lead, so that writes have footprints.
    fn precondition(&mut self) -> Vec<String> {
        let phrases = &mut self.phrases;
        let inherited = phrases.rng.choice(&self.callees).filter(|_| phrases.chance(65));
        let mut clauses = inherited.map(|(_, requires)| requires.clone()).unwrap_or_default();
        let names = &["x", "y", "z"][..[1, 2, 2, 3, 3, 3][phrases.rng.usize(..6)]];
        phrases.define('O', names);
        phrases.define('P', &["$O", "$O", "$O", "x", "y", "z", "G"]);
        if phrases.chance(if self.concurrent { 80 } else { 35 }) && !clauses.iter().any(|it| it == "Obj(..)") {
            clauses.insert(0, "Obj(..)".to_owned());
        }
        let closed = [30, 75, 100][phrases.rng.usize(..3)];
        for name in names {
            if clauses.iter().any(|it| owns(it) && it.ends_with(&format!("({name})"))) {
                continue;
            }
            let ownership = if *name == "x" { "Obj(@)" } else { "$W" };
            clauses.insert(0, phrases.one_of(&[ownership]).replace('@', name));
            for fact in ["@->a == $T", "@->b == NULL", "@->m == NULL"].iter().take(2 + usize::from(self.two_structs)) {
                if phrases.chance(closed) {
                    clauses.push(phrases.one_of(&[fact, fact, fact, "@->$f == $T"]).replace('@', name));
                }
            }
        }
        clauses.extend((0..phrases.rng.usize(..4)).map(|_| phrases.one_of(&["$A", "$A", "$Q"])).collect::<Vec<_>>());
        for name in names.iter().filter(|name| clauses.contains(&format!("Fresh({name})"))).collect::<Vec<_>>() {
            // No shared node points to a fresh one, so such a precondition would be vacuous.
            let points_here =
                |clause: &&mut String| clause.ends_with(&format!("== {name}")) && !clause.starts_with(name);
            clauses.iter_mut().filter(points_here).for_each(|it| *it = it.replace(&format!("== {name}"), "== NULL"));
        }
        (self.owned, self.earlier) = clauses.iter().cloned().partition(|clause| owns(clause));
        clauses
    }

    /// Most of what the precondition owns.
    fn restate(&mut self, keyword: &str) {
        for clause in self.owned.clone() {
            let clause = if self.phrases.chance(40) { clause.replace("Fresh", "Obj") } else { clause };
            if self.phrases.chance(88) {
                self.lines.push(format!("    {keyword} {clause}"));
            }
        }
    }

    fn guess(&mut self, keyword: &str, end: &str, count: usize) {
        for _ in 0..count {
            let stale = self.phrases.rng.choice(&self.earlier).filter(|_| self.phrases.chance(25)).cloned();
            let fact =
                stale.unwrap_or_else(|| self.phrases.one_of(&["$A", "$A", "$D", "$D", "$C ==> $A", "$C ==> $D"]));
            self.lines.push(format!("{GUESS} {keyword} {fact}{end}"));
        }
    }

    fn block(&mut self, length: usize, depth: usize, in_loop: bool) {
        for _ in 0..length {
            self.statement(depth, in_loop);
            if self.phrases.chance(45) {
                self.guess("@assert", ";", 4);
            }
        }
    }

    fn statement(&mut self, depth: usize, in_loop: bool) {
        let length = self.phrases.rng.usize(1..3);
        match self.phrases.rng.u8(..if depth < 2 { 100 } else { 70 }) {
            0..8 if self.two_structs => {
                self.say(&["$O->m = malloc;", "$O->m->a = $P;", "p = $O->m->a;", "$O->m = $O->m;"])
            }
            8..20 if !self.callees.is_empty() => {
                let name = self.phrases.rng.choice(&self.callees).unwrap().0.clone();
                let arguments = self.phrases.one_of(&["x, y, z", "x, y, z", "x, y, z", "y, x, z", "$P, $P, $P"]);
                self.say(&[&format!("$v = {name}({arguments}, k, i, c);")]);
            }
            20..24 if in_loop => self.say(&["if ($C) break;"]),
            24..30 => {
                self.say(&["q = malloc;"]);
                self.some(3, &["q->$f = $P;", "q->a = $O->a;", "q->key = $K;", "q->on = $t;", "q->w = $U;"]);
                self.say(&["$O->$f = q;", "$O->a = q;", "H = q;", "p = q;"]);
            }
            30..42 if self.concurrent => {
                let node = self.phrases.one_of(&["$O", "$P"]);
                self.say(&[&format!("__lock__({node}->lock);")]);
                for write in ["@->tag = $U;", "@->w = @->w + 1;", "@->on = $t;", "@->a = $P;", "j = @->tag;"] {
                    if self.phrases.chance(35) {
                        self.say(&[&write.replace('@', &node)]);
                        self.earlier.push(self.lines[self.lines.len() - 1].replace(" = ", " == ").replace(';', ""));
                    }
                }
                self.guess("@assert", ";", 5);
                self.say(&[&format!("__unlock__({node}->lock);")]);
            }
            0..70 => {
                self.say(&["$S"]);
                let line = &self.lines[self.lines.len() - 1];
                if let Some((place, value)) = line.split_once(" = ").filter(|_| !line.contains(['<', '('])) {
                    self.earlier.extend((value != "malloc;").then(|| format!("{place} == {}", value.replace(';', ""))));
                }
            }
            70..87 => {
                let (head, middle) =
                    [("if ($B) {", "} else {"), ("if ($B) {", ""), ("choose {", "} {"), ("atomic {", "")]
                        [[0, 0, 1, 1, 2, 3][self.phrases.rng.usize(..6)]];
                self.say(&[head]);
                self.block(length, depth + 1, in_loop);
                self.say(&[middle]);
                self.block(1, depth + 1, in_loop);
                self.say(&["}"]);
            }
            _ => self.repetition(length, depth),
        }
    }

    fn repetition(&mut self, length: usize, depth: usize) {
        let (head, step, tail) = [
            ("while (j < i)", "j = j + 1;", "}"),
            ("while (p != NULL && $C)", "p = p->$f;", "}"),
            ("while ($B)", "c = false;", "}"),
            ("loop", "", "}"),
            ("do", "j = j + 1;", "} while (j < 3 && $B);"),
        ][self.phrases.rng.usize(..5)];
        self.say(&[head]);
        if self.phrases.chance(60) {
            self.say(&["    @invariant true"]);
            self.restate("@invariant");
            self.some(
                2,
                &["    @invariant Shared($v)", "    @invariant Shared(p)", "    @invariant p != NULL ==> Obj(p)"],
            );
            let stable = self.earlier.clone().into_iter().filter(|_| self.phrases.rng.bool());
            self.lines.extend(stable.map(|fact| format!("    @invariant {fact}")));
            self.guess("@invariant", "", 6);
        }
        self.say(&["{"]);
        self.block(length, depth + 1, true);
        self.say(&[step]);
        self.say(&[tail]);
    }
}

fn owns(clause: &str) -> bool {
    clause.contains("Obj(") || clause.contains("Fresh(")
}

/// Phrases about the field `s`, which holds a value of the first flow.
fn stored_flows(phrases: &mut Phrases) {
    phrases.extend('C', "$O->$s $R $O->s | $O->$s $R $V");
    phrases.extend('A', "$O->$s $R $F | $O->$s $= ZERO");
    phrases.extend('B', "CAS($O->$s, $V, $V)");
    phrases.extend('D', "$O->$s $R old($O->s) | old($O->$s) $R $O->s");
    phrases.extend('S', "$O->$s = $V; | $O->$s = $O->s; | c = CAS($O->$s, $O->s, $V);");
    phrases.extend('I', "x->$s $R x->_flow# | x->$s $R $V");
    phrases.extend('Y', "old(x->$s) $R x->s | x->$s == old(x->s)");
    if phrases.monoids[0] == Monoid::Multiset {
        phrases.extend('K', "max($O->s)");
        phrases.extend('C', "$K in $O->s | $O->s $= 0");
        phrases.extend('A', "max($O->$s) $< max($F) | max($O->s) in $O->s | $O->$s + $V \\ $V $R $F");
        phrases.extend('S', "$O->s = $O->s + {$K}; | $O->s = $O->s \\ {$K}; | $O->s = $O->s & $O->s + {k: $U};");
    }
}

/// `$O` is a parameter that is owned and `$P` any pointer; each function defines them.
fn vocabulary(phrases: &mut Phrases) {
    let mut define = |letter, text: &str| phrases.define(letter, &text.split(" | ").collect::<Vec<_>>());
    // Variables, ways to own, targets, naturals and keys.
    define('v', "p | q");
    define('W', "Obj(@) | Obj(@) | Obj(@) | Obj(@) | Obj(@) | Fresh(@) | Fresh(@) | c ==> Obj(@)");
    define('T', "$O | $O | y | z | NULL");
    define('U', "$n | $n | i | g | $O->w | $O->tag | $P->tag | $O->w + 1");
    define('K', "k | $k | $O->key | $O->key | $P->key");
    // Conditions without effects, and with them.
    define(
        'C',
        "c | !c | $O->on | !$P->on | $P $= $P | $P $= NULL | $O->$f $= $P | $O->$f $= NULL | $U $< $U | $K $< $K",
    );
    define(
        'B',
        "$C | $C | $C | $C && $C | $C || $C | CAS($O->$f, $P, $P) | CAS($O->on, $t, $t) | $C && CAS($P->tag, $U, $U)",
    );
    // Facts about one state, facts that preconditions often need, and facts about two states.
    define('F', "$O->_flow# | $O->_flow# | $P->_flow# | $O->_inflow#");
    define(
        'A',
        "$C | $C | $C | $F $R $F | $F $R $F | $F $R $V | $V $R $F | $F $= ZERO | Shared($P) | $O->lock $= SELF",
    );
    define(
        'Q',
        "$O->_inflow# == ZERO | $O->_flow# == ZERO | $O->_inflow# == $V | Shared($P) | $O->on | $O->key < $O->key",
    );
    define(
        'D',
        "$F $R old($F) | old($F) $R $F | x->_flow# $R old(x->_flow#) | y->_flow# == old(y->_flow#) \
         | z->_flow# == old(z->_flow#) | x->_inflow# == old(x->_inflow#) | y->_inflow# == old(y->_inflow#) \
         | $O->$f == old($O->$f) | $O->tag $< old($O->tag) | $O->w $< old($O->w) | $O->on == old($O->on) \
         | x->key == old(x->key) | g $< old(g) | H == old(H) | $P == old($O->$f)",
    );
    // Statements.
    define(
        'S',
        "$O->$f = $P; | $O->$f = $P; | $P->$f = $P; | $O->$f = NULL; | $O->a = $O->a; | $O->a = $O->a->a; \
         | $v = $P->$f; | $v = $O->$f; | $v = $P; | x = $P; | $v = malloc; | $v = H; | H = $P; | g = $U; | j = $U; \
         | $P->tag = $U; | $P->tag = $U; | $O->w = $U; | $P->on = $t; | $O->on = $t; | $O->key = $K; | c = $P->on; \
         | <$P->$f, $P->$f> = <$P, $P>; | <$P->tag, $P->tag, p> = <$U, $U, $P>; | <p, q> = <q, p>; \
         | c = CAS($P->$f, $P, $P); | CAS(<$O->a, $P->on>, <$P, $t>, <$P, $t>); | __lock__($P->lock); \
         | __unlock__($P->lock); | assume($C); | if ($C) return $P; | if ($P != NULL) $v = $P->$f;",
    );
    // Conjuncts of shared invariants, of local ones, and of relies.
    define(
        'I',
        "x->w <= 2 | x->tag <= x->w | x->on ==> x->a != NULL | x->a != x | x->b == NULL | x->on ==> x->_flow# != ZERO \
         | x->_flow# $R $V | x->on ==> $V $R x->_flow# | x->_flow# != ZERO ==> x->tag > 0 | G != NULL | G->on \
         | x->a != G | x->lock == UNLOCKED ==> x->tag == 0 | x->key == MIN ==> x == G",
    );
    define('L', "x->_flow# == ZERO | x->_flow# == ZERO | x->b == NULL | x->lock == UNLOCKED");
    define(
        'Y',
        "x->key == old(x->key) | old(x->on) ==> x->on | x->w >= old(x->w) | x->w == old(x->w) | x->b == old(x->b) \
         | old(x->lock) == SELF ==> x->a == old(x->a) | old(x->lock) == SELF ==> x->tag == old(x->tag) \
         | old(x->lock) == SELF ==> (x->on == old(x->on) && x->w == old(x->w)) | x->a == old(x->a) \
         | old(x->on) ==> (x->on && x->a == old(x->a)) | old(x->_flow#) $R x->_flow# | x->tag <= old(x->tag) + 1 \
         | old(x->lock) == SELF ==> x->_flow# == old(x->_flow#) | old(x->a) != NULL ==> x->a != NULL",
    );
}
