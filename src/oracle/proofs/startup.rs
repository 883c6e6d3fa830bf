//! Very small random `__init__` functions, a statement or a clause a line.
//!
//! Their loops drop nodes, set nodes aside and assign globals, under node invariants that hang on just that.

use super::generate::GUESS;
use crate::oracle::phrases::Phrases;

pub fn program(seed: u64) -> Vec<String> {
    let mut writer = Writer { phrases: Phrases::new(seed), lines: Vec::new() };
    vocabulary(&mut writer.phrases);
    writer.say(100, "struct N { nat tag; N* a; N* b; } N* G; nat g;");
    writer.say(100, "def @flow { count } def @edge[a](N* n, flow_t m) { $E }");
    writer.say(50, "def @invariant[shared](N* x) { G->_flow == 1 }");
    writer.say(50, "def @invariant[shared](N* x) { $I }");
    writer.say(50, "def @invariant[local](N* x) { $L }");
    writer.say(100, "inline N* make(N* x)");
    writer.say(60, "@ensures $Z");
    writer.say(100, "{ N* p = malloc; // start");
    writer.prepare();
    writer.say(100, "return p; }");
    writer.say(100, "void __init__()");
    writer.say(100, "{ g = 0; N* x = malloc; x->tag = 0; N* p = x; bool c, go; // start");
    writer.say(85, "G = x;");
    writer.say(60, "x->b = x;");
    writer.repetition(0);
    if writer.phrases.chance(40) {
        writer.statement(0);
    }
    writer.say(100, "G = x;");
    (0..3).for_each(|_| writer.say(100, &format!("{GUESS} @assert $A;")));
    writer.say(100, "}");
    writer.lines
}

struct Writer {
    phrases: Phrases,
    lines: Vec<String>,
}

impl Writer {
    fn say(&mut self, percent: u8, template: &str) {
        if self.phrases.chance(percent) {
            let line = self.phrases.expand(template);
            self.lines.push(line);
        }
    }

    /// Sets fields of the new node at `p`.
    fn prepare(&mut self) {
        self.say(75, "p->tag = 0;");
        self.say(70, "$W");
    }

    fn statement(&mut self, depth: usize) {
        match self.phrases.rng.u8(..12) {
            0..5 => {
                self.say(100, "p = malloc;");
                self.prepare();
            }
            5..8 => {
                self.say(100, "$G");
                self.say(80, "<g, G> = <0, x>;");
            }
            8 | 9 => self.say(100, "p = make(x);"),
            10 if depth < 2 => self.repetition(depth),
            _ => self.say(100, if depth == 0 { "if (c) return;" } else { "$X" }),
        }
    }

    fn repetition(&mut self, depth: usize) {
        let (head, tail) = [("while (go)", "}"), ("while (go)", "}"), ("loop", "}"), ("do", "} while (go && c);")]
            [self.phrases.rng.usize(..4)];
        self.say(100, "go = true;");
        self.say(100, head);
        if self.phrases.chance(90) {
            self.say(100, "@invariant true");
            if self.phrases.chance(65) {
                self.say(100, "@invariant Fresh(x) * x->a == NULL * x->tag == 0 * (x->b == NULL || x->b == x)");
                for inflow in ["== 0", "== (go ? 0 : 1)", "<= 1"] {
                    self.say(70, &format!("{GUESS} @invariant x->_inflow {inflow}"));
                }
            }
            self.say(90, &format!("{GUESS} @invariant g == 0"));
            self.say(90, &format!("{GUESS} @invariant G == x"));
        }
        self.say(100, "{");
        (0..self.phrases.rng.usize(1..=2)).for_each(|_| self.statement(depth + 1));
        self.say(100, "go = false;");
        self.say(100, tail);
    }
}

fn vocabulary(phrases: &mut Phrases) {
    let mut define = |letter, text: &str| phrases.define(letter, &text.split(" | ").collect::<Vec<_>>());
    // Generators, conjuncts of shared and of local invariants, postconditions, and facts.
    define('E', "m | m + 1 | m + 1 | max(m, 1)");
    define('I', "x->tag == 0 | x->tag == 0 | x->tag <= g | x->a != G | G != NULL | x->b == NULL || x->_flow != 0");
    define(
        'L',
        "x->b == NULL || g == 0 | x->b == NULL || g == 0 | x->b == NULL || G != NULL | x->a == NULL || x->a == G",
    );
    define('Z', "Obj(result) | Obj(result) | Fresh(result) | G != NULL | Shared(G) | g == old(g)");
    define(
        'A',
        "Fresh(x) | Fresh(p) | g == 0 | p != x | x->_flow == 0 | x->_inflow == 0 | x->_flow <= 1 | p->tag == 0",
    );
    // Writes to a new node and to globals, and ways out of a loop.
    define('W', "p->a = x; | p->a = x; | p->a = G; | p->b = p; | p->b = x; | p->a = p;");
    define('G', "g = 1; | g = 1; | G = NULL; | G = p; | CAS(g, 0, 1);");
    define('X', "break; | if (c) break; | if (c) return;");
}
