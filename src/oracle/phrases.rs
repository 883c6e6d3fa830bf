//! Random source text from templates, and the flows and generators that random files declare.
//!
//! In a template, `$X` stands for one of the phrases of the letter `X`, and `#` selects the flow at hand.
//! After `@spread`, `%` does. The operator is `$%`.
//! `$s` is the field that stores a value of the first flow, which is then the one at hand.

use super::tables::Table;
use crate::run::Monoid;
use fastrand::Rng;
use std::collections::BTreeMap;

pub struct Phrases {
    pub rng: Rng,
    pub monoids: Vec<Monoid>,
    /// The flow that `#`, `$V` and `$R` are about.
    pub flow: usize,
    rules: BTreeMap<char, Vec<String>>,
    /// For each flow, the monoid that it has if that is its own.
    pub tables: Vec<Table>,
    /// Whether nodes have the field `s`.
    stores: bool,
}

impl Phrases {
    /// With one flow, or now and then a product of two. Their values are sets, truth values or numbers.
    pub fn new(seed: u64) -> Self {
        Self::among(&Monoid::ALL[..5], seed)
    }

    /// Likewise, with multisets and random monoids too. `FLOWLS_FLOW` picks the first flow by its name.
    pub fn with_any_flow(seed: u64) -> Self {
        let mut phrases = Self::among(&Monoid::ALL, seed);
        if let Ok(name) = std::env::var("FLOWLS_FLOW") {
            phrases.monoids[0] =
                Monoid::ALL.into_iter().find(|it| it.name() == name).expect("FLOWLS_FLOW names a flow");
        }
        let mut rng = Rng::with_seed(!seed);
        phrases.tables = (0..2).map(|flow| Table::random(flow, &mut rng)).collect();
        phrases
    }

    fn among(kinds: &[Monoid], seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut monoids = vec![kinds[seed as usize % kinds.len()]];
        monoids.extend(rng.choice(kinds).filter(|_| rng.u8(..6) == 0));
        let mut phrases = Self { rng, monoids, flow: 0, rules: BTreeMap::new(), tables: Vec::new(), stores: false };
        phrases.define('n', &["0", "1", "2", "3"]);
        phrases.define('k', &["MIN", "MAX", "$n", "$n", "$n", "5"]);
        phrases.define('t', &["true", "false"]);
        phrases.define('f', &["a", "a", "b"]);
        phrases.define('<', &["<", "<=", "==", "!=", ">", ">="]);
        phrases.define('=', &["==", "==", "!="]);
        phrases
    }

    pub fn define(&mut self, letter: char, phrases: &[impl AsRef<str>]) {
        self.rules.insert(letter, phrases.iter().map(|phrase| phrase.as_ref().to_owned()).collect());
    }

    /// Adds to the phrases of a letter.
    pub fn extend(&mut self, letter: char, text: &str) {
        self.rules.entry(letter).or_default().extend(text.split(" | ").map(str::to_owned));
    }

    /// The type of the field `s`, if a field can hold the first flow. The caller then gives it to each struct.
    pub fn store(&mut self) -> Option<String> {
        let ty = match self.monoids[0] {
            Monoid::Multiset => "multiset".to_owned(),
            Monoid::Own => self.tables[0].ty(),
            _ => return None,
        };
        self.stores = true;
        Some(ty)
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// Expands one of the templates, about any one of the flows.
    pub fn one_of(&mut self, templates: &[&str]) -> String {
        self.flow = self.rng.usize(..self.monoids.len());
        self.pick(templates)
    }

    fn pick(&mut self, templates: &[&str]) -> String {
        let template = templates[self.rng.usize(..templates.len())];
        self.expand(template)
    }

    pub fn expand(&mut self, template: &str) -> String {
        let (mut text, mut letters) = (String::new(), template.chars());
        while let Some(letter) = letters.next() {
            match letter {
                '#' if self.monoids.len() > 1 => text += &format!(".f{}", self.flow),
                '%' if self.monoids.len() > 1 => text += &format!("[f{}]", self.flow),
                '#' | '%' => {}
                '$' => text += &self.phrase(letters.next().unwrap()),
                _ => text.push(letter),
            }
        }
        text
    }

    /// `$V` is a value of the flow at hand, and `$R` a relation between two.
    fn phrase(&mut self, letter: char) -> String {
        match (letter, self.monoids[self.flow]) {
            ('%', _) => "%".to_owned(),
            ('V', Monoid::Keyset) => self.pick(&["[MIN, MAX]", "($k, MAX]", "[$n, $k)", "[MIN, $n]", "[$n, 5]"]),
            ('V', Monoid::Reach) => self.pick(&["true", "$t"]),
            ('V', Monoid::Multiset) => self.pick(&["{$n}", "{$n}", "{$k}", "{$n, $n}", "{$n: 2, $k}", "{$n: INF}"]),
            ('V', Monoid::Own) => self.tables[self.flow].member(self.rng.usize(1..self.tables[self.flow].size())),
            ('s', _) if self.stores => {
                self.flow = 0;
                "s".to_owned()
            }
            ('R', Monoid::Own) => self.pick(&["==", "==", "!="]),
            ('V', _) => self.pick(&["1", "1", "$n", "$n", "$n", "INF"]),
            ('R', Monoid::Keyset | Monoid::Multiset) => self.pick(&["==", "in", "in", "!="]),
            ('R', Monoid::Reach) => self.pick(&["==", "==>", "!="]),
            ('R', _) => self.pick(&["==", "<=", ">=", "$<"]),
            _ => {
                let phrases = &self.rules[&letter];
                let phrase = phrases[self.rng.usize(..phrases.len())].clone();
                self.expand(&phrase)
            }
        }
    }

    /// Declares the flows, and generators for the pointer fields `edges`, each a struct and a field.
    /// The structs need the fields `data_t key`, `nat w` and `bool on`.
    pub fn flows(&mut self, edges: &[(&str, &str)]) -> Vec<String> {
        let mut lines = Vec::new();
        for (flow, monoid) in self.monoids.clone().into_iter().enumerate() {
            let (name, selector) = match self.monoids.len() {
                1 => Default::default(),
                _ => (format!("[f{flow}]"), format!(", f{flow}")),
            };
            lines.push(match monoid {
                Monoid::Own => {
                    format!("{} def @flow{name} {{ {} }}", self.tables[flow].declarations(), self.tables[flow].name())
                }
                _ => format!("def @flow{name} {{ {} }}", monoid.name()),
            });
            let lawful = self.chance(50);
            for (index, (owner, field)) in edges.iter().enumerate() {
                if index > 0 && self.chance(20) {
                    continue;
                }
                lines.push(if monoid == Monoid::Keyset && self.chance(50) {
                    format!("def @outflow[{field}{selector}]({owner}* n, data_t k) {{ {} }}", self.pick(FILTERS))
                } else {
                    let body = self.generator(flow, lawful);
                    format!("def @edge[{field}{selector}]({owner}* n, flow_t m) {{ {body} }}")
                });
            }
        }
        lines
    }

    /// One that is `lawful` is distributive and keeps zero.
    fn generator(&mut self, flow: usize, lawful: bool) -> String {
        let monoid = self.monoids[flow];
        let (plain, wild): (&[&str], &[&str]) = match monoid {
            Monoid::Multiset if self.stores && flow == 0 && !lawful && self.rng.u8(..10) < 3 => {
                return self.pick(&[
                    "n->s",
                    "m + n->s",
                    "m \\ n->s",
                    "m & n->s",
                    "{max(n->s)}",
                    "n->key in n->s ? m : 0",
                ]);
            }
            Monoid::Multiset => (
                &["m + m", "m \\ {n->key: INF}", "m & {1: INF, n->w: INF}"],
                &[
                    "m + {n->key}",
                    "m + {n->w}",
                    "{n->w}",
                    "m \\ {n->w}",
                    "m \\ {1: n->w}",
                    "m + {1: 2, 2} \\ {1, n->w}",
                    "(m + m) \\ {1, 2}",
                    "(m + {1}) & {1: 3, 2}",
                ],
            ),
            Monoid::Own => {
                let (table, rng) = (&self.tables[flow], &mut self.rng);
                let [f, g] = [(); 2].map(|()| table.function(lawful, rng));
                let own =
                    if self.stores && flow == 0 && !lawful { format!("{}(m, n->s)", table.name()) } else { f.clone() };
                return self.pick(&[
                    "m",
                    "m",
                    &f,
                    &f,
                    &own,
                    &format!("n->on ? {f} : {g}"),
                    &format!("n->on ? m : {g}"),
                ]);
            }
            Monoid::Keyset => (
                &["m \\ [MIN, n->key]", "m & [MIN, n->key)", "n->on ? m : m & (n->key, MAX]"],
                &["m + [1, 2]", "(m \\ [MIN, n->key]) + [n->key, n->key]", "n->on ? [0, 3] : m", "[n->key, MAX]"],
            ),
            Monoid::Reach => (&["m && n->on", "m && n->w < 2"], &["m || n->on", "n->on", "(m && n->on) || n->w == 0"]),
            Monoid::Count => (
                &["m + m", "n->on ? m + m : m"],
                &["min(m, 1)", "m + 1", "max(m, n->w)", "min(m, n->w)", "m + n->w", "min(m + 1, 3)", "n->w"],
            ),
            Monoid::Max => (
                &["min(m, n->w)", "m + m"],
                &["max(m, n->w)", "max(m, n->w)", "m + 1", "min(m + 1, 3)", "m + n->w", "n->on ? n->w : m"],
            ),
            Monoid::Distance => (
                &["m + 1", "m + n->w", "max(m, n->w)", "m + m"],
                &["min(m, n->w)", "min(m + 1, 3)", "n->on ? 0 : m + 1", "n->w"],
            ),
        };
        match self.rng.u8(..10) {
            0..6 if !lawful => self.pick(wild),
            0..4 | 6 => self.pick(plain),
            _ => self.pick(&["m", "m", "n->on ? m : ZERO"]),
        }
    }
}

const FILTERS: &[&str] = &[
    "n->key < k",
    "n->key < k",
    "k < n->key",
    "n->on || n->key < k",
    "k != n->key && n->b != NULL",
    "n->on ? k <= n->key : !(k in [1, 2])",
];
