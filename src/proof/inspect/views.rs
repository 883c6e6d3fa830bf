//! The nodes at some place, as plain data in the user's names.

use super::values::Portrait;
use crate::diagnostic::Span;

/// What a scene should tell beside its nodes' names. Each part takes questions to the solver.
#[derive(Clone, Copy)]
pub enum Detail<'a> {
    /// The targets, fields and inflows of each [`NodeView`].
    Outline,
    /// The portraits of the nodes at the positions that the function picks.
    Portraits(&'a dyn Fn(&Scene) -> Vec<usize>),
    /// Those portraits with their edge functions, and the targets of each node.
    Drawing(&'a dyn Fn(&Scene) -> Vec<usize>),
}

/// The nodes at some place.
#[derive(Clone, Debug)]
pub struct Scene {
    pub before: Vec<NodeView>,
    /// The same nodes in the same order, if the place is an update.
    pub after: Option<Vec<NodeView>>,
    /// For each node, its portrait if that was asked for.
    pub portraits: Vec<Option<Portrait>>,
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
    /// Where its edges lead: each the name of a node of the scene, or else the name of a pointer.
    pub targets: Vec<String>,
    /// Each field's name and value, which may be the field's own name.
    pub fields: Vec<(String, String)>,
    /// For each flow, what it gets from beyond the nodes of the scene, if that is known.
    pub inflows: Vec<Option<String>>,
}
