//! Whether the operations of a file are proved linearizable. Each proof assumes what all the others establish about
//! `Contents`, so either all of them are or none is.

use super::{Analysis, Item, Status, Subject};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::Operations;
use crate::proof::Standing;
use crate::syntax::ast::ItemKind;

/// The verdict on a file that has operations, and on each of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linearizability {
    Proved,
    Unproved,
    /// A run has a history that no set can give.
    Refuted,
}

impl Analysis {
    /// `None` if the file has no operations. It is unproved as long as anything is being checked.
    pub fn linearizability(&self) -> Option<Linearizability> {
        if self.document.program.declarations.operations == Operations::None {
            return None;
        }
        if !self.refuted_operations().is_empty() {
            return Some(Linearizability::Refuted);
        }
        let is_obstacle =
            |it: &&Diagnostic| it.is_error() || matches!(it.code, Code::LinearizabilityWarning | Code::Undecided);
        let is_proved = self.theory.is_some()
            && self.items.iter().all(Item::has_done_its_part)
            && !self.diagnostics().iter().any(is_obstacle);
        Some(if is_proved { Linearizability::Proved } else { Linearizability::Unproved })
    }

    /// The verdict on one item, if it is an operation, in a file with this verdict. Only those to blame are refuted.
    pub fn linearizability_of(&self, item: &Item, of_file: Option<Linearizability>) -> Option<Linearizability> {
        let is_refuted = self.refuted_operations().iter().any(|&id| item.subject == Subject::Function(id));
        self.is_operation(item).then_some(match of_file {
            _ if is_refuted => Linearizability::Refuted,
            Some(Linearizability::Proved) => Linearizability::Proved,
            _ => Linearizability::Unproved,
        })
    }

    /// A function with a `@linearizes` counts even if its contract has an error.
    pub fn is_operation(&self, item: &Item) -> bool {
        let Subject::Function(id) = item.subject else { return false };
        self.document.program.functions[id].operation().is_some()
            || matches!(&self.document.tree.items[item.place].kind, ItemKind::Function(it) if !it.linearizes.is_empty())
    }
}

impl Item {
    /// Whether it is proved, with all that it owes about `Contents` in a file that has operations.
    pub(super) fn has_done_its_part(&self) -> bool {
        let standing = self.outcome.as_ref().and_then(|outcome| outcome.linearizable);
        let owes_nothing = standing.is_none() && !matches!(self.subject, Subject::Function(_));
        self.status() == Status::Proved && (owes_nothing || standing == Some(Standing::Proved))
    }
}

impl Linearizability {
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unproved => "unproved",
            Self::Refuted => "refuted",
        }
    }

    pub fn is_proved(self) -> bool {
        self == Self::Proved
    }

    /// What a summary says of the operations.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Proved => "linearizable",
            Self::Unproved => "not proved linearizable",
            Self::Refuted => "not linearizable",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ide::{lenses, sample};
    use std::sync::Arc;

    /// A file with a safe operation, a function and a graph, in which the two functions stand as given.
    fn standing(standings: [Option<Standing>; 2]) -> Analysis {
        let (mut analysis, _) = sample::checked(
            "$0struct N { data_t key; } def @contains(N* n, data_t k) { false }
             bool contains(data_t k) { return false; } void idle() { } @graph { }",
        );
        for (item, linearizable) in analysis.items.iter_mut().zip(standings) {
            let outcome = Arc::make_mut(item.outcome.as_mut().unwrap());
            (outcome.linearizable, outcome.diagnostics) = (linearizable, Vec::new());
        }
        analysis
    }

    fn titles(analysis: &Analysis) -> Vec<String> {
        lenses(analysis).into_iter().take(2).map(|lens| lens.title).collect()
    }

    #[test]
    fn an_operation_is_linearizable_only_once_every_function_has_done_its_part() {
        let proved = Some(Standing::Proved);
        let mut analysis = standing([proved; 2]);
        assert_eq!((analysis.linearizability(), analysis.scope()), (Some(Linearizability::Proved), None));
        assert_eq!(titles(&analysis), ["✓ linearizable", "✓ proved"]);
        analysis.items[2].outcome = None;
        assert_eq!(analysis.linearizability(), Some(Linearizability::Unproved));
        assert_eq!(titles(&analysis)[0], "◐ safe only · linearizability waits for the rest of the file");

        for open in [None, Some(Standing::Undecided), Some(Standing::Vacuous), Some(Standing::Failed)] {
            for standings in [[open, proved], [proved, open]] {
                let analysis = standing(standings);
                assert_eq!(analysis.linearizability(), Some(Linearizability::Unproved), "{standings:?}");
                assert!(analysis.scope().is_some() && titles(&analysis)[0].starts_with("◐ safe only"));
            }
        }
    }
}
