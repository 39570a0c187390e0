//! `kconform run`: run a source or a file of code, with the terminal as its input and output.
//!
//! A source is compiled by the reference first, or given to its interpreter. Nothing limits the run unless an
//! option does.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;

use annotate_snippets::Level;
use anyhow::{Result, ensure};
use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Cause, Console, Fault, Limits};
use kconform_ref::wording::for_reader;

use super::Exit;
use super::compile::Source;
use super::options::{LanguageOptions, Options};
use crate::course::{Execution, MachineError};
use crate::terminal::{self, RED};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A source, or code for the machine (.asm, .vsm and the like)
    file: PathBuf,
    /// Print the machine's figures after the output
    #[arg(long)]
    stats: bool,
    /// Print each instruction as it runs
    #[arg(short, long)]
    trace: bool,
    /// Use the tree-walking interpreter, not the compiler and the machine
    #[arg(long, conflicts_with = "trace")]
    interpret: bool,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    language: LanguageOptions,
}

#[derive(clap::Args, Clone, Copy)]
pub(super) struct LimitOptions {
    /// The size of the stack, if not that of the course's machine
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=kconform_ref::limits::CELLS as i64))]
    stack: Option<u32>,
    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Stop after this many bytes of output
    #[arg(long, value_name = "N")]
    max_output: Option<u64>,
}

impl LimitOptions {
    pub(super) fn limits(self) -> Limits {
        let mut limits = Limits::steps(self.max_steps.unwrap_or(u64::MAX));
        limits.stack = self.stack.map(|size| size as usize);
        limits
    }

    /// Calls `run` with a console on standard input and output.
    pub(super) fn with_console<T>(self, run: impl FnOnce(&mut Console<'_>) -> T) -> Result<T> {
        let stdout = io::stdout().lock();
        // A terminal gets each line as it comes.
        let mut output = BufWriter::with_capacity(if stdout.is_terminal() { 0 } else { 1 << 16 }, stdout);
        let result = run(&mut Console::new(&mut io::stdin().lock(), &mut output)
            .limited(self.max_output.unwrap_or(u64::MAX)));
        match output.flush() {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(anyhow::Error::new(error).context(text!("cannot write the output")))
            }
            _ => Ok(result),
        }
    }
}

/// Tells of `fault`. A reader that has closed the pipe has seen enough, which is no fault.
pub(super) fn report(fault: Option<&Fault>) -> Exit {
    let fault = fault.filter(|fault| fault.cause != Cause::Io(ErrorKind::BrokenPipe));
    if let Some(fault) = fault {
        terminal::tell(RED, &format!("error[{}]", fault.cause.class()).into(), &compose!("{fault}"));
    }
    Exit::failure_if(fault.is_some())
}

pub(super) fn run(Arguments { file, stats, trace, interpret, limits, language }: Arguments) -> Result<Exit> {
    let source = Source::read(&file, Options { language, ..Options::default() }.resolve()?)?;
    let (course, variant) = (&source.course, &source.variant);
    let is_code =
        course.about.code_suffixes.iter().any(|suffix| source.name.to_lowercase().ends_with(suffix));
    let execution: Execution = if interpret {
        ensure!(
            !is_code,
            text!("--interpret takes a source, and {name} is code for the machine", name = source.name)
        );
        let reference = course.require_reference()?;
        let run = limits.with_console(|console| {
            reference.interpret(&source.text, variant, Advisory::Follow, console, limits.limits())
        })?;
        let Ok(run) = source.shown(run) else { return Ok(Exit::Failure) };
        run.into()
    } else {
        let compiled =
            if is_code { Ok(source.text.clone()) } else { source.compile(course.require_reference()?) };
        let Ok(code) = compiled else { return Ok(Exit::Failure) };
        let machine = course.machine(variant, &code)?;
        match limits.with_console(|console| machine.run(&code, console, limits.limits(), trace))? {
            Ok(execution) => {
                terminal::show_diagnostics(&Level::WARNING, &execution.warnings, &source.name, &code);
                execution
            }
            Err(MachineError::Setup(error)) => return Err(error),
            Err(MachineError::BadCode(error)) => {
                let name = if is_code {
                    source.name
                } else {
                    for_reader(|| say!("the code for {subject}", subject = source.name))
                };
                terminal::show_diagnostics(&Level::ERROR, &[error], &name, &code);
                return Ok(Exit::Failure);
            }
        }
    };
    if let Some(what) = &execution.undefined {
        terminal::note(what);
    }
    if stats {
        terminal::print(&execution.stats)?;
    }
    Ok(report(execution.run.fault.as_ref()))
}
