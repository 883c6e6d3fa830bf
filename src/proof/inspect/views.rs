//! The nodes at some place, as plain data in the user's names.

use crate::diagnostic::Span;

/// The nodes at some place, with their values simplified.
#[derive(Clone, Debug)]
pub struct Scene {
    pub before: Vec<NodeView>,
    /// The same nodes in the same order, if the place is an update.
    pub after: Option<Vec<NodeView>>,
}

impl Scene {
    /// The node that a variable, or a path from one, is known to lead to.
    pub fn node_at(&self, path: &str) -> Option<usize> {
        let spelt = |path: &str| self.before.iter().position(|node| node.aliases.iter().any(|it| it == path));
        let mut steps = path.split("->");
        let first = spelt(steps.next()?)?;
        steps.try_fold(first, |node, field| {
            self.before[node].aliases.iter().find_map(|base| spelt(&format!("{base}->{field}")))
        })
    }

    /// The names that read as expressions, but as such may lead elsewhere by now.
    pub fn outdated_names(&self) -> Vec<&String> {
        let names = self
            .before
            .iter()
            .enumerate()
            .filter(|(index, node)| !node.name.contains(['\'', ' ']) && self.node_at(&node.name) != Some(*index));
        names.map(|(_, node)| &node.name).collect()
    }
}

#[derive(Clone, Debug)]
pub struct NodeView {
    /// As in the report on an update.
    pub name: String,
    /// Expressions that point to it at this place, such as `y` or `x->next`. Its name need not be one of them.
    pub aliases: Vec<String>,
    /// The `Obj`, `@node`, `malloc` or access that brought it in.
    pub origin: Span,
    pub type_name: String,
    pub fresh: bool,
    /// Each field's name and value.
    pub fields: Vec<(String, String)>,
    /// One for each flow of the file.
    pub flows: Vec<FlowView>,
    /// After an update: whether it may have changed a flow or an edge function of this node.
    pub changed: bool,
}

#[derive(Clone, Debug)]
pub struct FlowView {
    /// Its name in a product.
    pub name: Option<String>,
    /// From beyond the nodes of the scene.
    pub inflow: String,
    pub flow: String,
    /// One for each field that has a generator and need not be `NULL`.
    pub edges: Vec<EdgeView>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EdgeView {
    pub field: String,
    /// The name of a node of the scene, or else the name of the pointer.
    pub target: String,
    /// The edge function at this node, such as `m & (6, MAX]`.
    pub generator: String,
    /// What leaves over the edge.
    pub value: String,
}
