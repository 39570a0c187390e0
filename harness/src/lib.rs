//! A conformance harness for the compilers that students write in compiler courses.
//!
//! The product is the `kconform` command; its manual is the README and `docs/`. The modules stand in
//! layers, and each uses only those below it. `docs/internals/architecture.md` lists the layers and follows one
//! case through them.

#[macro_use(text, english)]
extern crate kconform_ref;

// First, for its macros.
#[macro_use]
mod text;

mod check;
mod cli;
mod compiler;
mod course;
mod diagnose;
mod folder;
mod fuzz;
mod grade;
mod grammar;
mod judge;
mod lint;
mod process;
mod report;
mod spec;
mod submission;
mod suite;
mod terminal;
#[cfg(test)]
#[path = "../tests/cli/support/tools.rs"]
mod tools;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use cli::fuzz_targets;
pub use cli::test_case;

/// The entry points of this package's binaries.
#[doc(hidden)]
pub mod main {
    pub use crate::cli::{kc, kconform, vsm};
}
