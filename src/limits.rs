//! The sizes past which flowls answers `limit`. `docs/guarantees.md` lists them for users.

/// Bytes in one file.
pub const FILE_BYTES: usize = 64 << 20;
/// Tokens in one file. Each takes up to about 150 bytes while the file is checked.
pub const TOKENS: usize = 8_000_000;
/// Top-level items with syntax errors, after which the rest of a file is not read.
pub const BROKEN_ITEMS: usize = 1_000;
/// Levels of expressions and statements inside one another. Each operator in a chain is a level.
pub const NESTING: u16 = 2_000;
/// The largest number that a file may spell out, or compute from constants.
pub const LITERAL: i64 = 1_000_000_000_000_000_000;
/// Fields of one struct. Each element of an array counts.
pub const FIELDS: usize = 1_000;
/// Elements of one array, and values in the range of one `forall`.
pub const ELEMENTS: usize = 256;
/// Members of one enum.
pub const MEMBERS: usize = 256;
/// Members of an enum that has a `def @monoid`. Each sum of two unknowns takes a term for each pair of them.
pub const MONOID_MEMBERS: usize = 64;
/// Operators and operands that are evaluated for all the sums of one `def @monoid`.
pub const MONOID_STEPS: usize = 4_000_000;
/// Operators and operands that definitions, ranges and arrays add to one function or declaration.
pub const EXPANDED_PARTS: usize = 200_000;
/// Flows in one product.
pub const FLOWS: usize = 100;
/// Nodes in one `@graph` or `@compose`.
pub const GRAPH_NODES: usize = 2_000;
/// Nodes that a proof tracks at one time.
pub const PROOF_NODES: usize = 100;
/// Loops inside one another, in one function.
pub const LOOP_DEPTH: usize = 32;
/// Statements in one function, once its `inline` calls are expanded.
pub const EXPANDED_STATEMENTS: usize = 50_000;
/// `inline` calls inside one another.
pub const INLINE_DEPTH: usize = 64;
/// Paths that the `dist` and `new` methods enumerate for one candidate footprint.
pub const PATHS: usize = 500_000;
/// Terms built for one function or graph.
pub const TERMS: usize = 8_000_000;
/// Stack of each thread that checks, sized for [`NESTING`].
pub const STACK_BYTES: usize = 64 << 20;
