//! Limits on what the compilers take. They are far above real use, and keep every run within 2 GiB.

/// The most bytes in a file that is read as text.
pub const FILE_BYTES: usize = 64 << 20;

/// The most tokens in a program. Each character of a string counts as one.
pub const TOKENS: usize = 16_000_000;

/// How deep statements and expressions may nest. A long flat expression is not nesting.
pub const NESTING: usize = 1_000;

/// The most memory cells that a program may declare, or a machine address.
pub const CELLS: usize = 1 << 24;

/// The most errors reported for one program.
pub const ERRORS: usize = 100;
