//! What is proved of one node's values, as plain data in the user's names.

/// A node's values at some place.
#[derive(Clone, Debug)]
pub struct Portrait {
    /// Whether the proof holds the node on all paths. If not, the values are those of the paths where it does.
    pub is_certain: bool,
    /// The other nodes of the scene that it may be.
    pub twins: Vec<String>,
    pub before: Values,
    /// If the place is an update. A field or flow `e` that it changes had the value `former(e)`.
    pub after: Option<Values>,
}

#[derive(Clone, Debug)]
pub struct Values {
    /// Each field's name and value.
    pub fields: Vec<(String, Value)>,
    /// One for each flow of the file.
    pub flows: Vec<FlowView>,
}

#[derive(Clone, Debug)]
pub struct FlowView {
    /// What follows `_flow` to select it: `.main`, or nothing.
    pub selector: String,
    pub flow: Value,
    /// The nodes that surely point to this one, each with what it sends.
    pub senders: Vec<(String, Value)>,
    /// What it gets from all other nodes, and as a root.
    pub others: Value,
    /// The fields of those other nodes of the scene that may send some of that.
    pub possible_senders: Vec<String>,
    /// One for each field that has a generator and need not be `NULL`.
    pub edges: Vec<EdgeView>,
    /// In a search structure, the keys that come to the node and do not leave it.
    pub resting: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct EdgeView {
    pub field: String,
    /// The name of a node of the scene, or else the name of the pointer.
    pub target: String,
    /// The edge function at this node, such as `m & (6, MAX]`. Only a drawing has it.
    pub generator: Option<String>,
    /// What leaves over the edge.
    pub value: Value,
}

/// The best that is proved of a value. That may be nothing.
#[derive(Clone, Debug, Default)]
pub struct Value {
    /// A short expression that it equals, other than its own name.
    pub exact: Option<String>,
    pub bounds: Vec<Bound>,
    /// Whether it is the zero of its flow.
    pub is_zero: bool,
    /// After an update: whether it is proved to be what it was before.
    pub is_unchanged: bool,
    /// For a field or flow of a shared node in a concurrent file, after the update if there is one.
    pub stability: Option<Stability>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bound {
    /// One of `<`, `≤`, `>`, `≥`, `≠`, `⊇` and `⊆`, and the expression on its right.
    Relation(char, String),
    /// The set holds this key.
    Has(String),
    Lacks(String),
}

/// What other threads can do to a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    Fixed,
    /// They may change it, but all that is said of it stays true.
    Bounded,
    /// They may end some of what is said of it.
    Fleeting,
}

/// The facts before a step, as conjuncts, by whether they are still proved after it.
#[derive(Clone, Debug, Default)]
pub struct Fate {
    pub kept: Vec<String>,
    pub ended: Vec<String>,
}

impl Value {
    pub fn exactly(text: String) -> Self {
        Self { exact: Some(text), ..Self::default() }
    }

    pub fn is_known(&self) -> bool {
        self.exact.is_some() || !self.bounds.is_empty()
    }

    /// The expressions that it is told by.
    pub fn expressions(&self) -> impl Iterator<Item = &String> {
        let bounds = self.bounds.iter().map(|(Bound::Relation(_, it) | Bound::Has(it) | Bound::Lacks(it))| it);
        self.exact.iter().chain(bounds)
    }

    /// Whether all that it says is said by `other` too.
    pub fn is_told_by(&self, other: &Self) -> bool {
        (self.exact.is_none() || self.exact == other.exact) && self.bounds.iter().all(|it| other.bounds.contains(it))
    }
}

impl Bound {
    /// The bound as a statement about `subject`.
    pub fn about(&self, subject: &str) -> String {
        match self {
            Self::Relation(sign, other) => format!("{subject} {sign} {other}"),
            Self::Has(key) => format!("{key} in {subject}"),
            Self::Lacks(key) => format!("{key} not in {subject}"),
        }
    }
}

impl Values {
    /// Its fields, and then its flows.
    pub fn stored(&mut self) -> impl Iterator<Item = &mut Value> {
        self.fields.iter_mut().map(|it| &mut it.1).chain(self.flows.iter_mut().map(|it| &mut it.flow))
    }
}
