//! A conformance harness for the compilers that students write in compiler courses.
//!
//! The product is the `kconform` command; its manual is the README and `docs/`. Data flows one way:
//! a case (`suite`) goes to a compiler under test (`compiler`), whose outcome runs on a machine and
//! gets a verdict (`judge`), and the verdicts make a report (`report`). All of them know a language
//! only through the trait in `course`.

mod check;
mod cli;
mod compiler;
mod course;
mod folder;
mod fuzz;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzz_targets;
mod grade;
mod grammar;
mod judge;
mod lint;
mod options;
mod process;
mod report;
mod spec;
mod suite;
mod terminal;
mod text;
#[cfg(test)]
#[path = "../tests/cli/support/tools.rs"]
mod tools;

pub use check::test_case;

/// The entry points of this package's binaries.
#[doc(hidden)]
pub mod main {
    pub use crate::cli::{kc, kconform, vsm};
}
