//! A compiler given as `-- COMMAND [ARG…]`. No shell is involved.
//!
//! Each run has a fresh working folder, so the paths in the command would no longer lead anywhere. They are
//! made absolute once, at the start. `{source}` and `{output}` are filled in for each run.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::external::{Launched, Launcher};
use super::patience::Wait;
use super::{Lack, Request, Settings, Trouble, Unusable};
use crate::course::Course;
use crate::process;
use crate::text::shell_words;

const SOURCE: &str = "{source}";
const OUTPUT: &str = "{output}";
const PATH_SEPARATOR: &str = if cfg!(windows) { ";" } else { ":" };

pub(super) struct CommandLine {
    course: Arc<Course>,
    dialect: Option<String>,
    /// As the user typed it.
    shown: String,
    program: PathBuf,
    is_behind_shell: bool,
    arguments: Vec<String>,
    base: PathBuf,
    /// Folders of `base` that an argument names by a bare word. Such a word may as well be a
    /// subcommand or a module, so it stays as it is, and the folder is linked into each run's own.
    links: Vec<String>,
}

impl CommandLine {
    pub(super) fn new(
        words: &[String],
        base: &Path,
        course: &Arc<Course>,
        settings: &Settings,
    ) -> Result<Self> {
        let Some((program, arguments)) = words.split_first() else {
            bail!("the compiler's command is empty")
        };
        let program = find_program(program, base)?;
        let names_a_shell = |line: String| {
            line.starts_with("#!") && line.split_whitespace().any(|word| is_shell(Path::new(word)))
        };
        let mut line = Self {
            course: Arc::clone(course),
            dialect: settings.dialect.clone(),
            shown: shell_words(words),
            is_behind_shell: is_shell(&program) || first_line(&program).is_some_and(names_a_shell),
            program,
            arguments: Vec::new(),
            base: base.into(),
            links: Vec::new(),
        };
        line.arguments = arguments.iter().map(|argument| line.anchor(argument)).collect();
        Ok(line)
    }

    /// `argument`, changed so that what it names in `base` is found from any folder.
    fn anchor(&mut self, argument: &str) -> String {
        if let Some(path) = self.anchor_path(argument) {
            return path;
        }
        let (flag, value) = match argument.split_once('=') {
            Some((name, _)) if !name.contains(' ') => argument.split_at(name.len() + 1),
            _ => ("", argument),
        };
        let parts =
            value.split(PATH_SEPARATOR).map(|part| self.anchor_path(part).unwrap_or_else(|| part.into()));
        flag.to_owned() + &parts.collect::<Vec<_>>().join(PATH_SEPARATOR)
    }

    fn anchor_path(&mut self, text: &str) -> Option<String> {
        // A stale copy of the output must not draw the new one out of its folder.
        let is_output =
            self.course.about.convention.code_file.as_deref() == Some(text.trim_start_matches("./"));
        // Java takes `lib/*` for every archive in a folder.
        let found = self
            .base
            .join(text.strip_suffix('*').filter(|rest| rest.ends_with(path::is_separator)).unwrap_or(text));
        if text.is_empty() || is_output || Path::new(text).is_absolute() || !found.exists() {
            return None;
        }
        if cfg!(unix) && found.is_dir() && !text.contains(path::is_separator) && !matches!(text, "." | "..") {
            self.links.push(text.into());
            return Some(text.into());
        }
        Some(self.base.join(text).to_string_lossy().into())
    }
}

fn is_shell(program: &Path) -> bool {
    program
        .file_stem()
        .is_some_and(|stem| ["sh", "bash", "dash", "zsh", "ksh"].iter().any(|shell| stem == *shell))
}

/// The start of a file's first line, with its `\r` if it has one.
fn first_line(path: &Path) -> Option<String> {
    let mut head = Vec::new();
    File::open(path).ok()?.take(512).read_to_end(&mut head).ok()?;
    Some(String::from_utf8_lossy(head.split(|&byte| byte == b'\n').next()?).into())
}

/// Looks on the `PATH`, then beside this program, so that `kc` is found without being installed.
fn find_program(name: &str, base: &Path) -> Result<PathBuf> {
    let beside_us = env::current_exe().ok().and_then(|us| us.parent().map(PathBuf::from));
    let folders =
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).chain(beside_us).collect::<Vec<_>>();
    let found = which::which_in(name, env::join_paths(folders).ok(), base).ok();
    let found =
        found.with_context(|| match (base.join(name).is_file(), name.contains(path::is_separator)) {
            (true, true) => format!("cannot start {name}: it is not executable; try `chmod +x {name}`"),
            (true, false) => {
                format!("cannot start {name}: it is not on the PATH; for the file here, write ./{name}")
            }
            (false, true) => format!("cannot start {name}: there is no such file in {}", base.display()),
            (false, false) => format!("cannot start {name}: it is not on the PATH"),
        })?;
    Ok(path::absolute(found)?)
}

impl Launcher for CommandLine {
    fn name(&self) -> String {
        self.shown.clone()
    }

    fn lacks(&self, dialect: Option<&str>) -> Option<Lack> {
        let other = dialect.filter(|_| dialect != self.dialect.as_deref())?;
        Some(Lack::of_dialect(&self.course.about, other))
    }

    fn launch(&self, request: &Request<'_>, wait: Wait) -> Result<Launched> {
        let (convention, folder) = (&self.course.about.convention, process::scratch()?);
        let source = folder.path().join(self.course.about.source_name());
        std::fs::write(&source, request.source)
            .with_context(|| format!("cannot write {}", source.display()))?;
        let output = folder.path().join(convention.code_file.as_deref().unwrap_or("case.out"));
        #[cfg(unix)]
        for name in &self.links {
            // It fails only if the name is given twice.
            let _ = std::os::unix::fs::symlink(self.base.join(name), folder.path().join(name));
        }

        let mentions = |placeholder| self.arguments.iter().any(|argument| argument.contains(placeholder));
        let fill = |argument: &String| {
            OsString::from(
                argument
                    .replace(SOURCE, &source.to_string_lossy())
                    .replace(OUTPUT, &output.to_string_lossy()),
            )
        };
        let mut command = Command::new(&self.program);
        command.args(self.arguments.iter().map(fill)).args((!mentions(SOURCE)).then_some(&source));
        // Java's default class path is the working folder, which the user takes to be theirs.
        if env::var_os("CLASSPATH").is_none() && self.program.file_stem().is_some_and(|stem| stem == "java") {
            command.env("CLASSPATH", &self.base);
        }
        let finished = match process::run(&mut command, folder.path(), request.stdin(convention), wait.time) {
            Err(error) if !error.is::<process::Interrupted>() => {
                return Err(self
                    .script_trouble()
                    .map_or(error, |trouble| Unusable::new(self.name(), trouble).into()));
            }
            finished => finished?,
        };
        let code_on_stdout = convention.code_file.is_none() && !mentions(OUTPUT);
        Ok(Launched::collect(finished, folder.path(), Some(&*output).filter(|_| !code_on_stdout)))
    }

    fn is_behind_shell(&self) -> bool {
        self.is_behind_shell
    }

    fn script_trouble(&self) -> Option<Trouble> {
        if let Some(line) = first_line(&self.program).filter(|line| line.starts_with("#!")) {
            let script = self.program.display().to_string();
            let interpreter = line[2..].split_whitespace().next().unwrap_or_default();
            if line.ends_with('\r') {
                return Some(Trouble::WindowsLineEnds { script });
            }
            if !Path::new(interpreter).exists() {
                return Some(Trouble::NoInterpreter { script, interpreter: interpreter.into() });
            }
        }
        let script = self.arguments.first().filter(|_| is_shell(&self.program))?;
        first_line(Path::new(script))?
            .ends_with('\r')
            .then(|| Trouble::WindowsLineEnds { script: script.clone() })
    }
}
