//! A submission in Java. `docs/reference/java.md` tells what users can rely on.
//!
//! Opening one takes three steps: `project` finds the main class and the sources that it needs, `build`
//! compiles them into a cache, and `tracing` makes a copy of the classes that reports what it does. Then
//! `program` runs the cases, if it can in the JVMs that `warm` keeps. `edited` builds it again with changes.

mod build;
mod channel;
mod class;
mod copies;
mod edited;
mod javac;
mod jdk;
mod program;
mod project;
mod source;
mod stack_trace;
mod switches;
mod syntax;
mod tracing;
mod warm;

pub(crate) use copies::build as build_program;
pub(crate) use edited::SwitchedProgram;
pub(crate) use javac::Builders;
pub(crate) use program::{Program, Runtime};
pub(crate) use project::Project;
pub(crate) use source::is_identifier;
