//! `kc` and `vsm`, which stand in for the K20 course's tools.
//!
//! Students' scripts and the handbook expect those tools' arguments and texts, so these print the same on
//! standard output. Our own, fuller diagnostics go to standard error.

use std::io::Write;
use std::path::PathBuf;

use annotate_snippets::Level;
use anyhow::{Context, Result};
use kconform_ref::machine::Cause;
use kconform_ref::machine::vsm::{self, CLASSES, FRAME_OVERFLOW};

use super::Exit;
use super::compile::{Source, refuse_to_overwrite};
use super::options::Options;
use super::run::{LimitOptions, report};
use crate::course::k20::vsm as machine;
use crate::text::harmless;
use crate::{terminal, text};

/// Compiles K20 to VSM assembly, in place of `java kc.Kc20`.
#[derive(clap::Parser)]
#[command(name = "kc", version)]
pub(super) struct Kc {
    /// The source
    file: PathBuf,
    /// Where to write the code. After an error there is no such file
    #[arg(default_value = "OpCode.asm")]
    out: PathBuf,
    /// Extensions to switch on: names, or all
    #[arg(long, value_name = "NAME,…")]
    ext: Vec<String>,
}

pub(super) fn kc(Kc { file, out, ext }: Kc) -> Result<Exit> {
    let source = Source::read(&file, Options::for_course("k20", ext).without_config()?)?;
    refuse_to_overwrite(&file, &out)?;
    let errors = match source.compile(source.course.require_reference()?) {
        Ok(code) => return text::write(&out, code).map(|()| Exit::Success),
        Err(errors) => errors,
    };
    // Code from an earlier run would pass for this source's.
    if out.symlink_metadata().is_ok_and(|metadata| metadata.is_file()) {
        std::fs::remove_file(&out)
            .with_context(|| text!("cannot remove the old {out}", out = out.display()))?;
    }
    for error in errors {
        let phrases = &source.course.about.convention.error_phrases;
        for phrase in phrases.iter().filter(|phrase| phrase.phases.contains(&error.class.phase)) {
            terminal::print(&format!("{}行目で{}\n", error.span.line(&source.text), phrase.text))?;
        }
    }
    Ok(Exit::Failure)
}

/// Runs VSM assembly, in place of the course's `vsm`.
#[derive(clap::Parser)]
#[command(name = "vsm", version)]
pub(super) struct Vsm {
    /// The assembly
    file: PathBuf,
    /// Print the run's figures
    #[arg(short)]
    count: bool,
    /// Print each instruction as it runs, with the stack and the cell that it changed
    #[arg(short)]
    trace: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

pub(super) fn vsm(Vsm { file, count, trace, limits }: &Vsm) -> Result<Exit> {
    let (name, code) = (file.display().to_string(), text::read(file)?);
    let program = match vsm::assemble(&code) {
        Ok(program) => program,
        Err(error) => {
            let [mnemonic, extra_field, _] = CLASSES;
            let (line, field) = (error.span.line(&code), harmless(&code[error.span.range()]));
            terminal::print(&match error.class {
                class if class == mnemonic => {
                    format!("{field} is illegal operator\nline {line} has illegal tokens\n")
                }
                class if class == extra_field => format!("line {line} has extra tokens\n"),
                _ => format!("line {line} has illegal tokens\n"),
            })?;
            terminal::show_diagnostics(&Level::ERROR, &[error], &name, &code);
            return Ok(Exit::Failure);
        }
    };
    terminal::show_diagnostics(&Level::WARNING, program.warnings(), &name, &code);
    let outcome = limits.with_console(|console| machine::run(&program, console, limits.limits(), *trace))?;
    if let Some(fault) = &outcome.run.fault {
        let bad_pointer = |pointer: i64| drop(writeln!(std::io::stderr(), "Illegal Stack pointer {pointer}"));
        match fault.cause {
            Cause::DivisionByZero => terminal::print("Zero divider detected\n")?,
            Cause::StackUnderflow => bad_pointer(-1),
            Cause::StackOverflow => bad_pointer(limits.limits().stack.unwrap_or(vsm::STACK) as i64),
            FRAME_OVERFLOW => terminal::print(&format!(
                "Freg overflow at loc. {}\n",
                fault.at.as_ref().map_or(0, |at| at.0)
            ))?,
            _ => {}
        }
    }
    let exit = report(outcome.run.fault.as_ref());
    if exit == Exit::Failure {
        terminal::print("Execution aborted\n")?;
    }
    terminal::print(&if *count {
        machine::stats(&program, &outcome)
    } else {
        "Execution finished\n".into()
    })?;
    Ok(exit)
}
