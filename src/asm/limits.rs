//! Bounds on the work that a source can ask for. Each is far above what real programs need.

/// A source and its included files together.
pub(super) const SOURCE_MIB: usize = 64;
/// One line, before or after macro arguments are put in.
pub(super) const LINE_BYTES: usize = 10_000;
/// Macros, repeats, DUP and included files inside one another.
pub(super) const NESTING: usize = 200;
/// Parentheses and prefix operators inside one another, and likewise the names of `#define`.
pub(super) const EXPRESSION_DEPTH: usize = 100;
/// Lines that macros, repeats and files included again produce in one pass.
pub(super) const EXPANDED_LINES: usize = 500_000;
/// The size of those lines together.
pub(super) const EXPANDED_MIB: usize = 8;
/// How much of a label or a module's name sets its local names apart. Each of those holds a copy.
pub(super) const SCOPE_BYTES: usize = 64;
/// Each link in a chain of forward references takes a pass.
pub(super) const PASSES: usize = 32;
/// Errors that are reported, and warnings likewise.
pub(super) const DIAGNOSTICS: usize = 1000;
/// Undefined names for which a similar one is sought.
pub(super) const SUGGESTIONS: usize = 20;
