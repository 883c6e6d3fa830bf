//! What an editor shows and does, as plain data. Knows nothing of LSP, and does no I/O.

mod analysis;
mod cache;
mod document;
mod item;

pub use analysis::{Analysis, Settings};
pub use cache::Cache;
pub use document::Document;
pub use item::{Item, Status, Subject};
