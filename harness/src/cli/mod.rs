//! The command line: a file for each command, and the two stand-ins for the K20 course's tools.
//!
//! This is the top layer. A command turns its arguments and `kconform.toml` into settings for the layers
//! below, calls them, and gives an [`Exit`]. Any error ends up here, and becomes a message and status 2.

mod bless;
mod browse;
#[cfg(test)]
mod catalogue_tests;
mod check;
mod compile;
mod config;
mod course_dir;
mod fuzz;
#[cfg(fuzzing)]
pub mod fuzz_targets;
mod grade;
mod help;
mod init;
mod lint;
mod new;
mod options;
mod resolve;
mod run;
mod stand_ins;
mod test_case;
mod workflow;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
pub use test_case::test_case;

use crate::process::{ChildProcess, Interrupted};
use crate::terminal::{self, RED};

/// Enough for the deepest program that the limits allow, in any build.
const STACK_BYTES: usize = 64 << 20;

/// Checks a student's compiler against its course's language.
///
/// Exits with 0 when everything passes, 1 when a case failed or the given program is in error, and 2 on a
/// wrong call or set-up.
#[derive(Parser)]
#[command(name = "kconform", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the suite against a compiler, or the reference
    Check(check::Arguments),
    /// Search for faults with generated inputs
    Fuzz(fuzz::Arguments),
    /// Check every submission in a folder, and write marks
    Grade(grade::Arguments),
    /// Compile a program with the reference compiler
    Compile(compile::Arguments),
    /// Run a program, or code for the machine
    Run(run::Arguments),
    /// List the cases, the rules or the extensions
    List(browse::ListArguments),
    /// Show a rule and its cases, or a case
    Explain(browse::ExplainArguments),
    /// Print the grammar, with its FIRST sets
    Grammar(browse::GrammarArguments),
    /// Start a new case, or a course of your own
    New(new::Arguments),
    /// Fill in what cases expect from what a compiler does
    Bless(bless::Arguments),
    /// Check the suite against the spec
    Lint(lint::Arguments),
    /// Set up a student's repository: kconform.toml and a CI workflow
    Init(init::Arguments),
}

/// How a command that was called rightly ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success,
    Failure,
}

impl Exit {
    fn failure_if(failed: bool) -> Self {
        if failed { Self::Failure } else { Self::Success }
    }
}

/// Runs the `kconform` command.
pub fn kconform() -> ExitCode {
    ChildProcess::end_with_this_process();
    let command = help::parse::<Cli>(config::language).command;
    finish(|| match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Fuzz(arguments) => fuzz::run(arguments),
        Command::Grade(arguments) => grade::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Run(arguments) => run::run(arguments),
        Command::List(arguments) => browse::list(arguments),
        Command::Explain(arguments) => browse::explain(arguments),
        Command::Grammar(arguments) => browse::grammar(arguments),
        Command::New(arguments) => new::run(arguments),
        Command::Bless(arguments) => bless::run(arguments),
        Command::Lint(arguments) => lint::run(arguments),
        Command::Init(arguments) => init::run(arguments),
    })
}

/// Runs the `kc` command.
pub fn kc() -> ExitCode {
    let arguments = help::parse(|| None);
    finish(|| stand_ins::kc(arguments))
}

/// Runs the `vsm` command.
pub fn vsm() -> ExitCode {
    let arguments = help::parse(|| None);
    finish(|| stand_ins::vsm(&arguments))
}

/// Runs `command` on a stack of a known size, and turns its result into an exit status.
fn finish(command: impl FnOnce() -> Result<Exit> + Send) -> ExitCode {
    let result = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, command);
        thread
            .context(text!("cannot start a thread"))?
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    match result {
        Ok(Exit::Success) => ExitCode::SUCCESS,
        Ok(Exit::Failure) => ExitCode::from(1),
        Err(error) => {
            terminal::tell(RED, &text!("error"), &crate::report::error_text(&error));
            ExitCode::from(if error.is::<Interrupted>() { 130 } else { 2 })
        }
    }
}

/// Starts the threads that `--jobs` asks for.
fn start_jobs(jobs: Option<NonZeroUsize>) -> Result<()> {
    const MOST_JOBS: usize = 256;
    let jobs = jobs.map_or(0, |jobs| jobs.get().min(MOST_JOBS));
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs)
        .stack_size(STACK_BYTES)
        .build_global()
        .context(text!("cannot start the jobs"))
}
