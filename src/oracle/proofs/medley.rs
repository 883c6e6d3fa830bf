//! Small random programs that put every construct in every place, a statement or a clause a line.
//!
//! The seed picks a setting, and a *theme*: one construct that the program has at its top, in a loop, in an `inline`
//! function and in a block. All else is random. Each function has the nodes `x`, `y` and `z`, and mostly owns the same
//! of them as its caller, so that most of what is written can be proved.

use super::generate::GUESS;
use crate::oracle::phrases::Phrases;

/// After so many seeds, each theme has been in each setting.
pub const ROUND: u64 = 3 * KINDS.len() as u64;
/// Blocks and calls inside one another.
const DEPTH: usize = 2;
const OWNED_IN_INIT: &str = "Fresh(x) * Fresh(y) * d ==> (Fresh(z) && z->a == NULL && z->b == NULL && z->tag == 0)";
const LOCALS: &str = "N* p = x; bool c; nat j = 0;";

#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Init,
    Sequential,
    Concurrent,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// One of the phrases of this letter.
    Plain(char),
    Declare,
    Malloc,
    Locking,
    /// A jump, by its keyword.
    Jump(&'static str),
    Assert,
    Update,
    If,
    Choose,
    Atomic,
    While,
    Do,
    For,
    Loop,
    Call,
    Inline,
    InlineWithContract,
}

const KINDS: [Kind; 28] = {
    use Kind::*;
    let [local, field, global, tuple] = [Plain('l'), Plain('w'), Plain('g'), Plain('u')];
    let [cas, wide_cas, leave, assume] = [Plain('c'), Plain('d'), Plain('q'), Plain('s')];
    [
        local,
        field,
        global,
        tuple,
        cas,
        wide_cas,
        leave,
        assume,
        Declare,
        Malloc,
        Locking,
        Jump("break"),
        Jump("continue"),
        Assert,
        Update,
        Plain('p'),
        Plain('x'),
        If,
        Choose,
        Atomic,
        While,
        Do,
        For,
        Loop,
        Call,
        Inline,
        InlineWithContract,
        // `__init__` has no call by contract, so this theme needs a second turn to reach each kind of block.
        Call,
    ]
};

pub fn program(seed: u64) -> Vec<String> {
    let setting = [Setting::Init, Setting::Sequential, Setting::Concurrent][(seed % 3) as usize];
    let mut phrases = Phrases::new(seed);
    vocabulary(&mut phrases);
    let mut writer = Writer { phrases, setting, file: Vec::new(), function: Function::default(), names: 0 };
    writer.declarations();
    let block = [Kind::If, Kind::Choose, Kind::Atomic][((seed + seed / 3 + seed / ROUND) % 3) as usize];
    writer.main(KINDS[(seed / 3) as usize % KINDS.len()], block);
    writer.file
}

struct Writer {
    phrases: Phrases,
    setting: Setting,
    /// The declarations, and the functions that are finished.
    file: Vec<String>,
    function: Function,
    /// How many names have been made up.
    names: usize,
}

/// The function at hand.
#[derive(Default)]
struct Function {
    lines: Vec<String>,
    /// The claims of ownership that it starts with.
    owned: Vec<String>,
    /// The names in scope that a points-to has bound to a `tag`.
    bound: Vec<String>,
    results: usize,
    in_loop: bool,
}

impl Writer {
    fn say(&mut self, template: &str) {
        let value = ["", " $P", " <$P, c>"][self.function.results];
        let result = ["x", "result", "result1"][self.function.results];
        let bound = self.phrases.rng.choice(&self.function.bound).map_or("0", String::as_str).to_owned();
        for (letter, phrase) in [('e', value), ('r', result), ('b', &bound)] {
            self.phrases.define(letter, &[phrase]);
        }
        let line = self.phrases.expand(template);
        self.function.lines.push(line);
    }

    fn maybe(&mut self, percent: u8, template: &str) {
        if self.phrases.chance(percent) {
            self.say(template);
        }
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn declarations(&mut self) {
        self.say("struct N { nat tag; thread_t lock; N* a; N* b; } N* G, H; nat g, h; thread_t L;");
        let concurrent =
            self.setting == Setting::Concurrent || self.setting == Setting::Init && self.phrases.chance(25);
        if concurrent {
            self.say("def @rely(N* x) { $Y }");
        }
        let searching = concurrent && self.phrases.chance(10);
        self.phrases.define('i', if searching { &["0"] } else { &["0", "1", "1"] });
        if searching {
            self.say("def @contains(N* x, data_t k) { false } def @outflow[a](N* n, data_t k) { n->tag < k }");
            self.maybe(60, "def @invariant[shared](N* x) { [MIN, MAX] in G->_flow }");
        } else if self.phrases.chance(if self.setting == Setting::Init { 50 } else { 20 }) {
            self.say("def @flow { count } def @edge[a](N* n, flow_t m) { $E }");
            self.maybe(60, "def @invariant[shared](N* x) { G->_flow == 1 }");
        } else {
            self.say("def @flow { count }");
        }
        self.maybe(50, "def @invariant[shared](N* x) { $I }");
        self.maybe(25, "def @invariant[shared](N* x) { $I }");
        self.phrases.define('v', &["true", "m == old(m)", if searching { "old(m) in m" } else { "old(m) <= m" }]);
        self.maybe(12, "def @invariant[pairwise](N* x, N* y) { $K }");
        self.say("inline void clear(N* x) { x->b = NULL; }");
        self.maybe(40, "def @invariant[local](N* x) { $L }");
        self.file = std::mem::take(&mut self.function.lines);
    }

    fn main(&mut self, theme: Kind, block: Kind) {
        let in_init = self.setting == Setting::Init;
        let owned = self.phrases.expand(if in_init { OWNED_IN_INIT } else { "$O" });
        self.function.owned = owned.split(" * ").map(str::to_owned).collect();
        // The end of `__init__` must know where each pointer leads, and a loop's invariant says so of `x` and `y` only.
        let is_closed = in_init && self.phrases.chance(85);
        self.phrases.define('S', if is_closed { &["x", "y", "G", "NULL", "NULL"] } else { &["$P", "$P", "p"] });
        self.phrases.define('M', &[if is_closed { "$S" } else { "malloc" }]);
        if in_init {
            self.say("void __init__()");
            self.maybe(15, "@writes $W, G, g, tag, malloc");
            self.maybe(50, "@ensures Obj(..)");
            self.maybe(25, &format!("{GUESS} @ensures $F"));
            self.claim("@ensures", "$o", "G", "");
            self.phrases.define('N', &["G"]);
            self.phrases.define('P', &["G", "H", "NULL"]);
            self.guess("@ensures", "$D", "", 4);
            self.phrases.define('N', &["x", "y"]);
            self.function.bound.clear();
            self.say(&format!("{{ g = 0; N* x = malloc, y = malloc, z = malloc; bool d; {LOCALS} // start"));
            ["G = x;", "<x->tag, y->tag, z->tag> = <0, 0, 0>;"].into_iter().for_each(|line| self.say(line));
            self.maybe(50, "y->b = y;");
        } else {
            self.function.results = 1;
            self.head("N* main", true);
        }
        self.phrases.define('P', POINTERS);
        let repetition = [Kind::While, Kind::Do, Kind::For, Kind::Loop][self.phrases.rng.usize(..4)];
        let expansion = [Kind::Inline, Kind::InlineWithContract][self.phrases.rng.usize(..2)];
        let mut nests = [repetition, expansion, block];
        self.phrases.rng.shuffle(&mut nests);
        for nest in nests {
            self.statement(nest, 0, Some(theme));
        }
        self.statement(theme, 1, None);
        self.guess("@assert", "$A", ";", 4);
        self.say(if in_init { "}" } else { "return p; }" });
        self.file.append(&mut self.function.lines);
    }

    /// A function's signature, its contract if it has one, and its locals.
    fn head(&mut self, start: &str, has_contract: bool) {
        self.say(&format!("{start}(N* x, N* y, N* z, bool d)"));
        if has_contract {
            self.phrases.define('P', &["x", "y", "G", "H", "NULL"]);
            self.say("@requires true");
            self.restate("@requires", 100);
            self.maybe(35, &format!("{GUESS} @requires $Q"));
            if self.phrases.chance(25) {
                self.claim(&format!("{GUESS} @requires"), "$o", "G", "");
                self.say(&format!("{GUESS} @requires Obj(..)"));
                self.say(&format!("{GUESS} @ensures Obj(..)"));
            }
            let (owned, bound) = (self.function.owned.clone(), self.function.bound.len());
            for claim in self.function.owned.iter_mut().filter(|_| self.phrases.chance(10)) {
                *claim = claim.replace("Fresh", "Obj");
            }
            self.restate("@ensures", 95);
            if self.function.results > 0 && self.phrases.chance(70) {
                let result = ["result", "result1"][self.function.results - 1];
                self.claim("@ensures", "$o", result, "");
            }
            self.guess("@ensures", "$Z", "", 4);
            for keyword in ["@requires", "@ensures"] {
                self.maybe(25, &format!("{GUESS} {keyword} $G"));
            }
            self.maybe(15, "@writes $W");
            self.function.owned = owned;
            self.function.bound.truncate(bound);
            self.phrases.define('P', POINTERS);
        }
        self.say(&format!("{{ {LOCALS} // start"));
    }

    /// Most of the claims that the function starts with, and of the facts that are mostly true of their nodes.
    fn restate(&mut self, keyword: &str, percent: u8) {
        for claim in self.function.owned.clone() {
            match claim.strip_prefix("Obj(").and_then(|rest| rest.strip_suffix(')')) {
                _ if !self.phrases.chance(percent) => {}
                Some(node) if node != ".." => self.claim(keyword, "Obj(@)", node, ""),
                _ => self.say(&format!("{keyword} {claim}")),
            }
        }
        for fact in ["x->a == NULL * y->a == NULL", "x->tag <= 1 * y->tag <= 1", "g == 0"] {
            self.maybe(if self.setting == Setting::Concurrent { 10 } else { 70 }, &format!("{GUESS} {keyword} {fact}"));
        }
        if self.setting == Setting::Init && keyword == "@invariant" {
            self.maybe(70, "@invariant G == x * y->_inflow == ZERO");
            for place in ["x->a", "x->b", "y->a", "y->b", "G", "H"] {
                self.say(&format!("@invariant {place} == NULL || {place} == x || {place} == y"));
            }
        }
    }

    /// Owns `node` in one of the `ways`, or by a points-to that binds a name.
    fn claim(&mut self, keyword: &str, ways: &str, node: &str, end: &str) {
        let claim = self.phrases.expand(ways).replace('@', node);
        if self.phrases.chance(30) {
            let name = self.name("t");
            self.say(&format!("{keyword} {node} |-> (_, {name}, _, _, _){end}"));
            self.function.bound.push(name);
        } else {
            self.say(&format!("{keyword} {claim}{end}"));
        }
    }

    fn guess(&mut self, keyword: &str, fact: &str, end: &str, count: usize) {
        (0..count).for_each(|_| self.say(&format!("{GUESS} {keyword} {fact}{end}")));
    }

    /// The `theme`, if there is one, and a random statement.
    fn block(&mut self, depth: usize, theme: Option<Kind>) {
        let bound = self.function.bound.len();
        let simple = KINDS.iter().position(|&kind| kind == Kind::If).unwrap_or_default();
        let deeper = depth < DEPTH && self.phrases.chance(40);
        let other = KINDS[self.phrases.rng.usize(..if deeper { KINDS.len() } else { simple })];
        let mut kinds: Vec<Kind> = theme.into_iter().chain([other]).collect();
        self.phrases.rng.shuffle(&mut kinds);
        kinds.into_iter().for_each(|kind| self.statement(kind, depth, None));
        self.function.bound.truncate(bound);
    }

    /// A statement that has a body puts the `theme` there.
    fn statement(&mut self, kind: Kind, depth: usize, theme: Option<Kind>) {
        match kind {
            Kind::Plain(letter) => {
                self.say(&format!("${letter}"));
                self.maybe(if letter == 'g' { 60 } else { 0 }, "g = 0;");
            }
            Kind::Declare => {
                let name = self.name("v");
                self.say(&format!("$T {name};"));
            }
            Kind::Malloc => {
                self.say("p = malloc;");
                self.maybe(70, "p->tag = 0;");
                self.maybe(60, "$m");
            }
            Kind::Locking => {
                let lock = self.phrases.one_of(&["L", "L", "$N->lock"]);
                self.say(&format!("__lock__({lock});"));
                self.maybe(50, "$w");
                self.maybe(90, &format!("__unlock__({lock});"));
            }
            Kind::Jump(keyword) if self.function.in_loop => self.say(&format!("if ($C) {keyword};")),
            Kind::Jump(_) => {
                let around = [kind, Kind::Choose, Kind::Atomic][self.phrases.rng.usize(..3)];
                self.repetition(Kind::Loop, |this| this.statement(around, DEPTH, Some(kind)));
            }
            Kind::Assert => {
                let node = self.phrases.expand("$N");
                self.claim("@assert", "$o", &node, ";");
                self.maybe(40, "assert(Obj(..));");
                self.guess("@assert", "$A", ";", 3);
                self.maybe(40, &format!("{GUESS} @assert $G;"));
            }
            Kind::Update => {
                self.say("@update {");
                (0..3).for_each(|_| self.say("$U"));
                self.say("}");
            }
            Kind::If | Kind::Choose | Kind::Atomic => {
                let (head, middle) = match kind {
                    Kind::If => ("if ($B) {", "} else {"),
                    Kind::Choose => ("choose {", "} {"),
                    _ => ("atomic {", ""),
                };
                self.say(head);
                self.block(depth + 1, theme);
                if !middle.is_empty() && self.phrases.chance(30) {
                    self.say(middle);
                    self.block(DEPTH, None);
                }
                self.say("}");
            }
            Kind::While | Kind::Do | Kind::For | Kind::Loop => {
                self.repetition(kind, |this| this.block(depth + 1, theme))
            }
            Kind::Call if self.setting == Setting::Init => self.statement(Kind::InlineWithContract, depth, theme),
            Kind::Call | Kind::Inline | Kind::InlineWithContract => self.call(kind, depth, theme),
        }
    }

    fn repetition(&mut self, kind: Kind, body: impl FnOnce(&mut Self)) {
        let (bound, in_loop) = (self.function.bound.len(), std::mem::replace(&mut self.function.in_loop, true));
        let flag = self.name("go");
        let (head, tail) = match kind {
            Kind::While if self.phrases.chance(60) => (format!("while ({flag})"), "}"),
            Kind::While => (format!("while ({flag} && $B)"), "}"),
            Kind::For => (format!("for (nat {flag} = 0; {flag} < 2; {flag}++, $y)"), "}"),
            Kind::Do => ("do".to_owned(), "} while (j < 2 && $B);"),
            _ => ("loop".to_owned(), "}"),
        };
        if kind == Kind::While {
            self.say(&format!("bool {flag} = true; // start"));
        }
        self.say(&head);
        if self.phrases.chance(if self.setting == Setting::Init { 90 } else { 75 }) {
            self.say("@invariant true");
            self.restate("@invariant", 98);
            let node = self.phrases.one_of(&["p", "G"]);
            if self.phrases.chance(15) {
                self.claim("@invariant", "$o", &node, "");
            }
            self.maybe(if self.setting == Setting::Init { 10 } else { 0 }, "@invariant Obj(..)");
            self.guess("@invariant", "$A", "", 3);
            self.maybe(20, &format!("{GUESS} @invariant $G"));
            // A `while` has one round, so it can say what the nodes send that it drops.
            let sent = if kind == Kind::While { format!("({flag} ? 0 : $i)") } else { "ZERO".to_owned() };
            self.maybe(
                if self.setting == Setting::Init { 80 } else { 20 },
                &format!("@invariant x->_inflow == {sent}"),
            );
        }
        self.say("{");
        if self.phrases.chance(if self.setting == Setting::Init { 35 } else { 10 }) {
            self.statement(Kind::Malloc, DEPTH, None);
        }
        body(self);
        match kind {
            Kind::While => self.say(&format!("{flag} = false;")),
            Kind::Do => self.say("j = j + 1;"),
            _ => {}
        }
        self.say(tail);
        self.function.bound.truncate(bound);
        self.function.in_loop = in_loop;
    }

    /// Writes a new function, and calls it.
    fn call(&mut self, kind: Kind, depth: usize, theme: Option<Kind>) {
        let (name, results) = (self.name("f"), [0, 1, 1, 2][self.phrases.rng.usize(..4)]);
        let callee = Function { owned: self.function.owned.clone(), results, ..Function::default() };
        let caller = std::mem::replace(&mut self.function, callee);
        let inline = if kind == Kind::Call { "" } else { "inline " };
        self.head(&format!("{inline}{} {name}", ["void", "N*", "<N*, bool>"][results]), kind != Kind::Inline);
        self.maybe(if kind == Kind::Call { 15 } else { 0 }, &format!("if (c) {name}(x, y, z, d);"));
        self.block(depth + 1, theme);
        if results > 0 && self.phrases.chance(70) {
            self.statement(Kind::Malloc, DEPTH, None);
        }
        self.maybe(10, "x = y;");
        self.maybe(90, ["return;", "return p;", "return <p, c>;"][results]);
        self.say("}");
        self.file.append(&mut std::mem::replace(&mut self.function, caller).lines);
        self.say(&format!("{}{name}($X);", ["", "p = ", "<p, c> = "][results]));
        self.guess("@assert", "$J", ";", results.min(1) * 2);
    }
}

const POINTERS: &[&str] = &["x", "x", "y", "p", "G", "NULL", "NULL"];

/// The writer defines the rest: `$P` is a pointer, `$S` or `$M` one to store, `$r` the result, `$e` what to return, `$b`
/// a bound name, `$i` 0 or 1, and `$v` the relation of a `@spread`.
fn vocabulary(phrases: &mut Phrases) {
    let mut define = |letter, text: &str| phrases.define(letter, &text.split(" | ").collect::<Vec<_>>());
    // Generators, and conjuncts of shared invariants, of local ones and of relies.
    define('E', "m | m + 1 | m + 1 | max(m, 1) | n->tag");
    define('I', "x->tag <= 1 | x->tag <= 1 | G != NULL | g <= 1 | x->b != G | x->tag <= g | G->tag == 0");
    define('L', "x->b == NULL || g == 0 | x->b == NULL || g == 0 | x->b == NULL || x->b != G | x->a != x");
    define('K', "x->a == y ==> y->a != x | x->b == y ==> x->tag <= y->tag | (x->tag == 3 && y->tag == 3) ==> x == y");
    define(
        'Y',
        "true | x->a == old(x->a) | old(x->lock) == SELF ==> x->tag == old(x->tag) | x->tag >= old(x->tag) \
         | old(L) == SELF ==> x->a == old(x->a)",
    );
    // What a `@writes` lists.
    define('W', "tag, lock, a, b, G, H, g, h, L, malloc | tag, lock, a, b, G, H, g, h, L | b, H, h, L, malloc");
    // What a function owns, ways to own one node, nodes to read, arguments, and types.
    define(
        'O',
        "Obj(x) * Obj(y) * d ==> Obj(z) | Obj(..) * Obj(x) * Obj(y) | Obj(..) * Obj(x) * Fresh(y) * !d || Fresh(z) \
         | Obj(x) * Fresh(y) * (d ? Obj(z) : Fresh(z)) | Obj(..) * Fresh(x) * Fresh(y)",
    );
    define('o', "Obj(@) | Obj(@) | Fresh(@) | @ != NULL ==> Obj(@) | @ == NULL || Fresh(@)");
    define('N', "x | y");
    define('X', "x, y, z, d | x, y, z, d | x, y, z, d | x, y, z, d | x, y, z, d | x, y, z, d | y, x, z, d");
    define('T', "nat | int | bool | data_t | N* | thread_t");
    // Conditions without effects, and with them.
    define('C', "c | c | !c | d | !d | h $< 1 | (c ? d : h == 0)");
    define('B', "$C | $C | ($C || $N->tag == 0) | CAS(h, $i, $n) | ($C ==> !CAS($N->tag, 0, $i))");
    // Statements.
    define('l', "p = $P; | p = $N->b; | j = $N->tag; | c = !c; | j = h;");
    define('w', "$N->tag = $i; | $N->tag = $n; | $N->b = $S; | $N->b = NULL; | $N->a = $S; | $N->b = $M;");
    define('g', "H = $S; | h = $n; | h = $n; | g = 1; | g = $n; | G = $N;");
    define('u', "<x->tag, y->tag> = <$i, 0>; | <p, h> = <$P, $n>; | <$N->b, h>= <NULL, j>; | <j, h> = <h, j>;");
    define('c', "c = CAS($N->tag, 0, $i); | CAS(H, NULL, $S); | CAS(h, $i, $n); | c = CAS(h, h, 0);");
    define('d', "c = CAS(<$N->tag, h>, <0, h>, <$i, $n>); | CAS(<h, H>, <$i, NULL>, <$n, NULL>);");
    define('y', "c = !c | j += 1 | h = 0");
    define('q', "if ($C) return$e;");
    define('s', "assume(j <= h); | assume(h $< 2); | assume($N->tag <= 1);");
    define('p', "@spread($v) $N->b = NULL; | @spread($v) $N->a = $S; | @spread($v) @update { $N->a = NULL; h = 0; }");
    define('x', "@stub N::lock; | @stub N::lock; | @stub N::lock; | @stub N::b; | @stub N::tag;");
    define(
        'U',
        "$l | $w | $g | $u | $c | $d | $s | if (c) { $T unset; } | p = malloc; p->tag = 0; | choose { $l } { $w } \
         | atomic { $w } | @assert $N->tag == $N->tag; | __lock__(L); __unlock__(L); | clear($N); \
         | @update { $w }",
    );
    define('m', "p->a = x; | p->a = x; | p->a = $S; | p->b = p; | $N->b = $S; | H = $S;");
    // Claims about many nodes: those without variables, and all.
    define('F', "forall(N* n: n->tag >= 0) | forall(N* n: n->tag <= 1) | Path[a](G, G, N* n: n->tag == 0)");
    define('G', "$F | $F | $F | Path[a](x, x->a, N* n: true) | forall(N* n: n->b != y)");
    // Facts about one state, about two, for a body, for a postcondition, and about a result.
    define(
        'Q',
        "Shared(H) | Shared(G) | Shared($N->a) | $N->_inflow == ZERO | $N->_flow == $N->_inflow | $N->_flow == ZERO \
         | $N->_inflow == $N->_inflow | $N->_flow == $N->_flow | G != NULL",
    );
    define(
        'D',
        "$Q | $Q | $Q | $N->tag == $b | $N->tag <= 1 | g <= 1 | $P != $P | h == old(h) | H == old(H) \
         | $N->tag == old($N->tag) | $N->_flow == old($N->_flow) | $N->_inflow == old($N->_inflow)",
    );
    define('A', "$D | $D | $D | $D | p == x ==> old(p->tag) == old(x->tag) | p->tag == old(p->tag) | d ==> $D");
    define('Z', "$D | $D | $D | $D | $r == x ==> old($r->tag) == old(x->tag) | Shared($r)");
    define('J', "Fresh(p) | Fresh(p) | Obj(p) | Shared(p) | p->tag == 0 | p->tag <= 1 | p != $P | Fresh(y)");
}
