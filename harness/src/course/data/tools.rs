//! A machine that is two commands: one builds a student's code, and one runs it.
//!
//! When a command fails, either the code is wrong or the tools are, and their messages do not tell which. So
//! the machine keeps some code that is known to be right. It tries that before its first run, and again after
//! each failure. If the right code fails too, the set-up is at fault and no student is blamed.

use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use kconform_ref::diagnostic::{Class, Diagnostic, Phase, Span};
use kconform_ref::machine::{Cause, Console, Limits, Run};
use kconform_ref::wording::Text;

use crate::course::{Execution, Machine, MachineError, Machines, UNNAMED_FAULT, Variant};
use crate::process::{self, Finished, Interrupted, SetUpFault, Status, Workspace};
use crate::text::{decode_lossy, shell_words};

pub(super) const CODE: &str = "{code}";
pub(super) const PROGRAM: &str = "{program}";

const REFUSED: Class = Phase::Assembly.class("refused");
const BUILD_TIME: Duration = Duration::from_secs(60);
/// Of a longer output, [`process::run`] may drop the middle.
const OUTPUT_BYTES: usize = 2 << 20;
/// How a shell ends when it cannot start a program.
const CANNOT_START: [Status; 2] = [Status::Exited(126), Status::Exited(127)];

pub(super) struct Tools {
    pub(super) build: Option<Vec<String>>,
    pub(super) run: Vec<String>,
    /// The name of the file that the code is written to.
    pub(super) code_name: String,
    /// What the commands may read, even where it is hidden from submissions.
    pub(super) readable: Vec<PathBuf>,
    /// The statuses with which `run` says that it cannot read the code.
    pub(super) bad_code_statuses: Vec<i32>,
    /// Whether a program's exit status is only what it left behind.
    pub(super) ignores_status: bool,
    pub(super) time: Duration,
    /// Right code for the trivial program, if there is any.
    pub(super) right_code: OnceLock<String>,
    pub(super) has_worked: AtomicBool,
    /// How messages name the file that describes this machine.
    pub(super) course_file: String,
}

/// How the commands did with some code.
struct ToolsResult {
    end: End,
    stdout: Vec<u8>,
    /// What went wrong, in the failing command's own words.
    complaint: Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Normal,
    BadCode,
    Failed,
    Endless,
}

impl Machines for Tools {
    fn for_code(&self, _: &Variant, _: &str) -> &dyn Machine {
        self
    }

    fn lacks_right_code(&self) -> bool {
        self.right_code.get().is_none()
    }

    fn take_right_code(&self, code: String) {
        self.right_code.get_or_init(|| code);
    }

    fn files(&self) -> &[PathBuf] {
        &self.readable
    }
}

impl Machine for Tools {
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        _: bool,
    ) -> Result<Execution, MachineError> {
        if !self.has_worked.load(Relaxed) {
            self.probe()?;
        }
        let input = match console.read_rest() {
            Ok(input) => input,
            Err(cause) => return Ok(Run::new(0, Err(cause)).into()),
        };
        let time = if limits.steps == u64::MAX { Duration::MAX } else { self.time };
        let ToolsResult { end, stdout, complaint } = self.attempt(code, &input, time)?;
        if end != End::Normal {
            self.probe()?;
        }
        let ending = match end {
            End::BadCode => return Err(self.refusal(code, &complaint).into()),
            End::Endless => Err(Cause::StepLimit),
            _ if stdout.len() > OUTPUT_BYTES => Err(Cause::OutputLimit),
            // A cause needs a static text. The leak is small: one line for each failing run.
            End::Failed => {
                Err(Cause::Other { kind: UNNAMED_FAULT.kind, message: String::from(complaint).leak() })
            }
            End::Normal => Ok(()),
        };
        let run = Run::new(0, console.write(&stdout[..stdout.len().min(OUTPUT_BYTES)]).and(ending));
        Ok(Execution { stats: text!("this machine does not count its steps\n").into(), ..run.into() })
    }
}

impl Tools {
    /// Fails unless the right code can be built and run.
    fn probe(&self) -> Result<()> {
        let Some(code) = self.right_code.get() else { return Ok(()) };
        let attempt = self.attempt(code, b"", self.time)?;
        if attempt.end != End::Normal {
            let hint = match process::is_confining() {
                true => {
                    text!(
                        "\nhint: of the course's folder, it can read only machine/ and the files that it names"
                    )
                }
                false => Text::default(),
            };
            let what = text!(
                "fails on right code for the trivial program: {complaint}{hint}",
                complaint = attempt.complaint,
                hint
            );
            bail!(self.fault(what));
        }
        self.has_worked.store(true, Relaxed);
        Ok(())
    }

    fn fault(&self, what: Text) -> SetUpFault {
        SetUpFault(text!("the machine of {course_file} {what}", course_file = self.course_file, what))
    }

    fn attempt(&self, code: &str, input: &[u8], time: Duration) -> Result<ToolsResult> {
        let folder = Workspace::new()?.reading(self.readable.iter().map(PathBuf::as_path));
        folder.write(&self.code_name, code)?;
        if let Some(build) = &self.build {
            let built = self.launch(build, &folder, None, BUILD_TIME.max(time))?;
            if built.status != Status::Exited(0) {
                // Some assemblers complain on standard output.
                let complaint = complaint(built.status, &[built.stdout, built.stderr].join(&b'\n'), &folder);
                if CANNOT_START.contains(&built.status) {
                    bail!(self.fault(text!("cannot build: {complaint}", complaint)));
                }
                return Ok(ToolsResult { end: End::BadCode, stdout: Vec::new(), complaint });
            }
        }
        let Finished { status, stdout, stderr } = self.launch(&self.run, &folder, Some(input), time)?;
        let end = match status {
            Status::Exited(status) if self.bad_code_statuses.contains(&status) => End::BadCode,
            Status::Exited(status) if status == 0 || self.ignores_status => End::Normal,
            Status::TimedOut => End::Endless,
            Status::Exited(_) | Status::Killed(_) | Status::Overran(_) => End::Failed,
        };
        Ok(ToolsResult { end, stdout, complaint: complaint(status, &stderr, &folder) })
    }

    fn launch(
        &self,
        words: &[String],
        folder: &Workspace,
        input: Option<&[u8]>,
        time: Duration,
    ) -> Result<Finished> {
        let path = |name: &str| folder.path().join(name).to_string_lossy().into_owned();
        let fill =
            |word: &String| word.replace(CODE, &path(&self.code_name)).replace(PROGRAM, &path("program"));
        let mut program = fill(&words[0]);
        if program.contains(std::path::is_separator) {
            // What is still relative was made by the build.
            program = path(&program);
        }
        let mut command = Command::new(program);
        command.args(words[1..].iter().map(fill));
        match process::run(&mut command, folder, input, time) {
            Err(error) if error.is::<Interrupted>() => Err(error),
            finished => finished
                .with_context(|| self.fault(text!("cannot run `{command}`", command = shell_words(words)))),
        }
    }

    /// The error for code that the tools refuse, at the line that they name.
    fn refusal(&self, code: &str, complaint: &str) -> Diagnostic {
        let after = |mark: &str| {
            let rest = complaint.split_once(mark)?.1;
            rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
        };
        let number = after(&format!("{}:", self.code_name)).or_else(|| after("line "));
        let line = number.and_then(|number| code.lines().nth(number.checked_sub(1)?));
        let span = line.map_or(Span::default(), |line| Span::of(line, code));
        Diagnostic::worded(
            REFUSED,
            span,
            Text::from(complaint.to_owned()),
            text!("the course's machine shows every message when it gets this code"),
        )
    }
}

/// How a command ended, and the most telling line that it `printed`. It is the same in any `folder`.
fn complaint(status: Status, printed: &[u8], folder: &Workspace) -> Text {
    const WIDTH: usize = 300;
    let how = match status {
        Status::Exited(status) => text!("exit status {status}", status),
        Status::Killed(signal) => text!("killed by signal {signal}", signal),
        Status::TimedOut => text!("it did not finish"),
        Status::Overran(overrun) => {
            text!("it {description}", description = Text::fixed(overrun.description()))
        }
    };
    let working = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
    let (printed, temporary) =
        (decode_lossy(printed).replace(&working, ""), folder.outer().to_string_lossy());
    let mut lines = printed.lines().filter(|line| !line.trim().is_empty());
    let names_an_error = |line: &&str| {
        ["error:", "undefined reference"].iter().any(|words| line.to_lowercase().contains(words))
    };
    let Some(line) = lines.clone().find(names_an_error).or(lines.next_back()) else { return how };
    // A tool's own temporary files have other names in each run.
    let words = Vec::from_iter(line.split_whitespace().filter(|word| !word.contains(&*temporary)));
    compose!("{} ({how})", String::from_iter(words.join(" ").chars().take(WIDTH)))
}
