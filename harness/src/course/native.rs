//! The i386 as a machine: code is assembled and linked by `gcc -m32`, and run as a process.
//!
//! The tiny C and loop courses let a compiler write real assembly. Native code cannot count its steps, so
//! a timer that is linked into each program stands in for the step limit. A signal that ends the program
//! is reported as a run-time fault, and a `gcc` that does not work as a fault of the set-up.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use kconform_ref::diagnostic::{Class, Diagnostic, Phase, Span};
use kconform_ref::lookalike_advice;
use kconform_ref::machine::{Cause, Console, Limits, Run};
use kconform_ref::wording::Text;

use super::{Execution, Machine, MachineError};
use crate::process::{self, Finished, SetUpFault, Status, Workspace};

const REJECTED: Class = Phase::Assembly.class("gcc");
pub(super) const CLASSES: [Class; 2] = [REJECTED, crash("").class()];

/// How long gcc or a program may take by the clock. An endless loop meets its processor time first.
const WAIT: Duration = Duration::from_secs(60);
/// A run may use this much processor time, and a second more for each [`STEPS_PER_SECOND`] steps of its limit.
const LEAST_TIME: Duration = Duration::from_millis(400);
const STEPS_PER_SECOND: u64 = 50_000_000;
/// Of a longer output, [`process::run`] may drop the middle.
const OUTPUT_BYTES: usize = 2 << 20;

const SIGABRT: i32 = 6;
const SIGFPE: i32 = 8;
const SIGSEGV: i32 = 11;
const SIGPROF: i32 = 27;

const INSTALL: Text = text!(
    "i386 code needs a `gcc -m32` that can link and run programs: \
    on Debian or Ubuntu install gcc-multilib, and on Fedora gcc, glibc-devel.i686 and libgcc.i686"
);

pub(super) struct Native {
    /// Assembly for the routines that the course links in beside the C library.
    pub(super) library: &'static str,
}

const fn crash(message: &'static str) -> Cause {
    Cause::Other { kind: "signal", message }
}

impl Machine for Native {
    fn has_shapes(&self) -> bool {
        false
    }

    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        _: bool,
    ) -> Result<Execution, MachineError> {
        static WORKS: AtomicBool = AtomicBool::new(false);
        if !WORKS.load(Relaxed) {
            probe()?;
            WORKS.store(true, Relaxed);
        }
        let is_limited = limits.steps != u64::MAX;
        let time = LEAST_TIME + Duration::from_micros(limits.steps / (STEPS_PER_SECOND / 1_000_000));
        let folder = Workspace::new()?;
        if let Some(messages) = build(code, self.library, is_limited.then_some(time), &folder)? {
            // A full disk is no fault of the code either.
            probe()?;
            return Err(rejection(code, &messages).into());
        }
        // Someone at a terminal must not be asked for input that a program has no way to read.
        let may_read = is_limited || ["scanf", "get", "read", "0x80"].iter().any(|word| code.contains(word));
        let end = match if may_read { console.read_rest() } else { Ok(Vec::new()) } {
            Ok(input) => ending(
                &launch(&folder, &input, if is_limited { WAIT + time } else { Duration::MAX })?,
                console,
            ),
            Err(cause) => Err(cause),
        };
        Ok(Execution {
            stats: text!("native code does not count its steps\n").into(),
            ..Run::new(0, end).into()
        })
    }
}

/// Fails unless a program that is known to be right can be built and run.
fn probe() -> Result<()> {
    let attempt = || {
        let folder = Workspace::new()?;
        if let Some(messages) =
            build("\t.globl main\nmain:\n\tmovl $42, %eax\n\tret\n", "", Some(WAIT), &folder)?
        {
            anyhow::bail!(text!(
                "gcc said: {message}",
                message = messages.lines().next().unwrap_or("nothing")
            ));
        }
        let status = launch(&folder, b"", WAIT)?.status;
        ensure!(
            status == Status::Exited(42),
            text!("a trivial program did not run: {status}", status = format!("{status:?}"))
        );
        Ok(())
    };
    attempt().context(SetUpFault(INSTALL))
}

/// Makes the program in `folder`, or gives gcc's messages. After `time` on the processor, the program
/// gets SIGPROF; unlike time by the clock, that does not depend on how busy the computer is.
fn build(code: &str, library: &str, time: Option<Duration>, folder: &Workspace) -> Result<Option<String>> {
    let mut support = library.to_owned();
    if let Some(time) = time {
        let (seconds, micros) = (time.as_secs().min(1 << 30), time.subsec_micros());
        support += &format!("{}\t.long 0, 0, {seconds}, {micros}\n", include_str!("limits.s"));
    }
    folder.write("code.s", code)?;
    folder.write("support.s", support)?;
    let mut gcc = Command::new("gcc");
    gcc.args(["-m32", "-no-pie", "-o", "program", "code.s", "support.s"]).env("LC_ALL", "C");
    let Finished { status, stderr, .. } = process::run(&mut gcc, folder, None, WAIT)?;
    Ok(match status {
        Status::Exited(0) => None,
        Status::TimedOut => Some(say!("it did not finish")),
        Status::Overran(overrun) => {
            Some(say!("it {description}", description = Text::fixed(overrun.description())))
        }
        Status::Exited(_) | Status::Killed(_) => Some(String::from_utf8_lossy(&stderr).into()),
    })
}

fn launch(folder: &Workspace, input: &[u8], limit: Duration) -> Result<Finished> {
    process::run(&mut Command::new(folder.path().join("program")), folder, Some(input), limit)
}

/// Passes on what a program printed, and says how it ended. Its exit status is whatever `main` left behind.
fn ending(Finished { status, stdout, stderr }: &Finished, console: &mut Console<'_>) -> Result<(), Cause> {
    console.write(&stdout[..stdout.len().min(OUTPUT_BYTES)])?;
    Err(match *status {
        _ if stdout.len() > OUTPUT_BYTES => Cause::OutputLimit,
        Status::Exited(_) => return Ok(()),
        Status::TimedOut | Status::Killed(SIGPROF) => Cause::StepLimit,
        Status::Overran(overrun) => crash(overrun.description()),
        Status::Killed(SIGFPE) => Cause::DivisionByZero,
        Status::Killed(SIGSEGV) => {
            crash(english!("segmentation fault: a bad address, a bad return, or a full stack"))
        }
        // Our own code says why it aborts.
        Status::Killed(SIGABRT) if stderr.starts_with(b"the subscript") => {
            crash(english!("the subscript is outside the array"))
        }
        Status::Killed(SIGABRT) if stderr.starts_with(b"the input") => {
            crash(english!("the input has no number to read"))
        }
        Status::Killed(_) => crash(english!("the program was killed by a signal")),
    })
}

/// The first error in gcc's `messages`, at the line of `code` that it is about.
fn rejection(code: &str, messages: &str) -> Diagnostic {
    let of_assembler = |message| {
        let (number, text) = str::strip_prefix(message, "code.s:")?.split_once(": Error: ")?;
        Some((code.lines().nth(number.parse::<usize>().ok()?.checked_sub(1)?), text))
    };
    let of_linker = |message| {
        let text = &message[str::find(message, "undefined reference to `")?..];
        let symbol = text.split(['`', '\'']).nth(1)?;
        Some((code.lines().find(|line| line.contains(symbol)), text))
    };
    let first = messages.lines().find_map(|message| of_assembler(message).or_else(|| of_linker(message)));
    let (line, text) = first.unwrap_or((None, messages.trim()));
    let line = line.unwrap_or(&code[..0]);
    let hint = lookalike_advice(line).unwrap_or(text!("`gcc -m32 -no-pie` on the code shows every message"));
    let text: String = text.chars().take(300).collect();
    Diagnostic::worded(REJECTED, Span::of(line, code), text!("gcc rejects it: {text}", text), hint)
}
