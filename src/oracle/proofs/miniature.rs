//! Very small random programs about conditional ownership and aliasing, a statement or a clause a line.
//!
//! They have few names and few steps, so that the rare shapes in which two rules meet come up often.

use super::generate::GUESS;
use crate::oracle::phrases::Phrases;

const GUESSES: usize = 24;

pub fn program(seed: u64) -> Vec<String> {
    let mut writer = Writer { phrases: Phrases::new(seed), lines: Vec::new() };
    vocabulary(&mut writer.phrases);
    writer.say("struct N { nat tag; N* a; N* b; } N* G;");
    let counts = writer.phrases.chance(35);
    if counts {
        writer.say("def @flow { count } def @edge[a](N* n, flow_t m) { m }");
    }
    writer.phrases.define('F', if counts { &["$A", "$I"] } else { &["$A"] });
    writer.maybe(20, "def @rely(N* x) { $Y }");
    let owned = writer.callee();
    writer.caller(&owned);
    writer.lines
}

struct Writer {
    phrases: Phrases,
    lines: Vec<String>,
}

impl Writer {
    fn say(&mut self, template: &str) {
        let line = self.phrases.expand(template);
        self.lines.push(line);
    }

    fn maybe(&mut self, percent: u8, template: &str) {
        if self.phrases.chance(percent) {
            self.say(template);
        }
    }

    /// Writes a precondition, which starts with some of the `given` claims, and gives its claims of ownership.
    fn precondition(&mut self, given: &[String], rest: bool) -> Vec<String> {
        let reads: &[&str] = if rest { &["x->tag == 0", "y->tag == 0"] } else { &[] };
        self.phrases.define('C', &[&["c", "c", "!c", "y == z", "x != y", "z != NULL"], reads].concat());
        let mut owned: Vec<String> = given.iter().filter(|_| self.phrases.chance(85)).cloned().collect();
        if rest {
            self.say("@requires Shared(x) * x != NULL * Shared(y) * y != NULL");
            self.maybe(60, "@requires x->a != NULL * y->a != NULL");
            owned.retain(|claim| claim != "Obj(..)");
            owned.push("Obj(..)".to_owned());
        }
        if !rest && !owned.iter().any(|claim| claim.contains("(x)")) {
            owned.push("Obj(x)".to_owned());
        }
        for nodes in [&["x"][..], &["y"], &["z", "z", "x->a", "x->a", "y->a", "G"]] {
            let node = self.phrases.one_of(nodes);
            if !owned.iter().any(|claim| claim.contains(&format!("({node})"))) && self.phrases.chance(60) {
                let may_be_fresh = node == "z" || !rest && node.len() == 1;
                owned.push(self.phrases.expand(if may_be_fresh { "$W" } else { "$O" }).replace('@', &node));
            }
        }
        self.lines.extend(owned.iter().map(|claim| format!("@requires {claim}")));
        self.maybe(30, "@requires $C");
        owned
    }

    /// States most of the `owned` claims again, some of them under one more condition.
    fn restate(&mut self, keyword: &str, owned: &[String]) {
        for claim in owned {
            match self.phrases.rng.u8(..10) {
                0 => {}
                1..4 if claim != "Obj(..)" => self.say(&format!("{keyword} $C ==> ({claim})")),
                4 => self.say(&format!("{keyword} {}", claim.replace("Fresh", "Obj"))),
                _ => self.say(&format!("{keyword} {claim}")),
            }
        }
    }

    fn callee(&mut self) -> Vec<String> {
        self.phrases.define('P', &["x", "x", "y", "y", "z", "G", "x->a"]);
        let (inline, rest) = (self.phrases.chance(10), self.phrases.chance(50));
        self.say(if inline { "inline N* f(N* x, N* y, N* z, bool c)" } else { "N* f(N* x, N* y, N* z, bool c)" });
        let owned = self.precondition(&[], rest);
        self.restate("@ensures", &owned);
        self.maybe(50, "@ensures $Z");
        for _ in 0..3 {
            self.say(&format!("{GUESS} @ensures $F"));
        }
        self.say("{ N* p = $P; // start");
        (0..2).for_each(|_| self.say("$S"));
        self.say("return p; }");
        owned
    }

    fn caller(&mut self, needed: &[String]) {
        self.say("void caller(N* x, N* y, N* z, bool c)");
        let rest = needed.iter().any(|claim| claim == "Obj(..)") || self.phrases.chance(60);
        let owned = self.precondition(needed, rest);
        self.say("{ N* p = x; // start");
        self.phrases.define('P', &["x", "x", "y", "y", "z", "p", "p", "G", "x->a", "y->a"]);
        for _ in 0..self.phrases.rng.usize(1..=3) {
            match self.phrases.rng.u8(..10) {
                0..4 => self.say("$K"),
                4..6 => {
                    self.say("loop @invariant true /* head */");
                    self.restate("@invariant", &owned);
                    self.maybe(50, "@invariant $F");
                    ["{", "$S", "$E", "}"].into_iter().for_each(|line| self.say(line));
                }
                _ => self.say("$S"),
            }
        }
        (0..GUESSES).for_each(|_| self.say(&format!("{GUESS} @assert $G;")));
        self.say("}");
    }
}

fn vocabulary(phrases: &mut Phrases) {
    let mut define = |letter, text: &str| phrases.define(letter, &text.split(" | ").collect::<Vec<_>>());
    // Nodes to read, ways to own a shared node or any node, and what a result may be.

    define('N', "x | x | y | y | $P");
    define('O', "Obj(@) | $C ==> Obj(@) | $C ==> Obj(@)");
    define('W', "$O | $O | Fresh(@) | $C ==> Fresh(@) | ($C ? Obj(@) : Fresh(@))");
    define('Z', "Shared(result) | Obj(result) | Fresh(result) | $C ==> Obj(result) | result == $P");
    // Statements, calls, and ways out of a loop.
    define(
        'S',
        "$T | $T | if ($C) $T | if ($C) $T else $T | @assert Obj($P); | @assert $C ==> Obj($P); | c = !c; \
         | assume($C);",
    );
    define('T', "$N->tag = 1; | $N->tag = $N->tag + 1; | $N->a = $P; | $N->b = $P; | p = $P; | p = malloc; | G = $P;");
    define('K', "$J | $J | if ($C) $J | if ($C) $J else $T");
    define(
        'J',
        "p = f(x, y, z, c); | p = f(x, y, z, c); | p = f(x, y, z, $t); | p = f(y, x, z, c); | f($P, $P, p, c);",
    );
    define('E', "skip; | skip; | break; | if ($C) break;");
    // Facts, facts about flows, guesses, and conjuncts of relies.
    define(
        'A',
        "$P != $P | $P != $P | $P != $P | $P == $P | Shared($P) | $N->b != $P | $N->tag == 1 | $N->tag == $N->tag \
         | x->tag == old(x->tag) | y->tag == old(y->tag) | z->tag == old(z->tag) | x->b == old(x->b) | G == old(G)",
    );
    define(
        'I',
        "$N->_inflow == $N->_flow | $N->_inflow == 0 | x->_inflow == old(x->_inflow) | y->_inflow == old(y->_inflow) \
         | x->_flow == old(x->_flow) | y->_flow == old(y->_flow) | $N->_flow <= $N->_flow \
         | (x->a == y && x->_flow == 1) ==> y->_inflow < y->_flow | (y->a == x && y->_flow == 1) ==> x->_inflow > 0",
    );
    define('G', "$F | $F | $F | $C ==> $F | Obj($P) | Fresh($P)");
    define('Y', "true | x->a == old(x->a) | x->tag >= old(x->tag) | old(x->tag) == 0 ==> x->tag == 0");
}
