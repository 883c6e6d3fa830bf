//! What an editor shows and does, as plain data. Knows nothing of LSP, and does no I/O.

mod actions;
mod analysis;
mod cache;
mod classes;
mod completion;
mod cursor;
mod document;
mod folding;
mod hints;
mod hover;
mod item;
mod lenses;
mod linearizability;
mod navigation;
mod outline;
mod picture;
mod reformat;
mod rename;
mod runs;
#[cfg(test)]
mod sample;
mod signature;
mod text;
mod unresolved;
mod view;
mod vocabulary;

pub use actions::{Action, ActionKind, actions};
pub use analysis::{Analysis, Settings, contain};
pub use cache::Cache;
pub use classes::{Class, classify};
pub use completion::{CompletionKind, complete};
pub use document::Document;
pub use folding::folds;
pub use hints::hints;
pub use hover::hover;
pub use item::{Item, Status, Subject};
pub use lenses::lenses;
pub use linearizability::Linearizability;
pub use navigation::{Access, definition, occurrences};
pub use outline::{Entry, EntryKind, outline};
pub use picture::{Picture, picture};
pub use reformat::reformat;
pub use rename::{prepare_rename, rename};
pub use runs::{Play, Story, Trial, play, trial};
pub use signature::signature;
pub use view::{UpdateView, View, view};
