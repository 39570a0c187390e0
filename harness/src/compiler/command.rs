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

use anyhow::{Context, Result, bail, ensure};

use super::launcher::Launcher;
use super::{Lack, Request, Settings, Trouble, Unusable};
use crate::course::Course;
use crate::process::{self, SetUpFault, Workspace};
use crate::submission::{Decision, Launched, Start};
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
    /// Where a path that is not in `base` is looked for.
    starter: Option<PathBuf>,
    /// The files that were found there.
    from_starter: Vec<PathBuf>,
    /// Whether the command names anything in `base`.
    is_anchored: bool,
    /// Folders of `base` that an argument names by a bare word. Such a word may as well be a
    /// subcommand or a module, so it stays as it is, and the folder is linked into each run's own.
    links: Vec<PathBuf>,
}

impl CommandLine {
    pub(super) fn new(
        words: &[String],
        base: &Path,
        course: &Arc<Course>,
        settings: &Settings,
    ) -> Result<Self> {
        let Some((program, arguments)) = words.split_first() else {
            bail!(text!("the compiler's command is empty"))
        };
        let mut line = Self {
            course: Arc::clone(course),
            dialect: settings.dialect.clone(),
            shown: shell_words(words),
            is_behind_shell: false,
            program: PathBuf::new(),
            arguments: Vec::new(),
            base: base.into(),
            starter: settings.starter.as_deref().map(path::absolute).transpose()?,
            from_starter: Vec::new(),
            is_anchored: false,
            links: Vec::new(),
        };
        line.arguments = arguments.iter().map(|argument| line.anchor(argument)).collect();
        line.program = match settings.batch {
            Some(_) => line.find_in_a_submission(program)?,
            None if program.contains(path::is_separator) => find_program(program, &line.folder_of(program))?,
            None => find_program(program, base)?,
        };
        let names_a_shell = |line: String| {
            line.starts_with("#!") && line.split_whitespace().any(|word| is_shell(Path::new(word)))
        };
        line.is_behind_shell =
            is_shell(&line.program) || first_line(&line.program).is_some_and(names_a_shell);
        Ok(line)
    }

    /// The program of a submission's command. A command that has nothing of the submission in it would give
    /// every student the same mark.
    fn find_in_a_submission(&self, name: &str) -> Result<PathBuf> {
        let is_bare = !name.contains(path::is_separator);
        if is_bare && let Ok(own) = which::which_in(name, Some(&self.base), &self.base) {
            return Ok(own);
        }
        if !is_bare && Path::new(name).is_relative() {
            return find_program(name, &self.base);
        }
        // Java finds its classes in the submission, through the class path that we set.
        let runs_the_submission = self.is_anchored || is_java(Path::new(name));
        ensure!(
            runs_the_submission,
            text!("cannot start `{shown}`: it names no file that the submission has", shown = self.shown)
        );
        find_program(name, &self.base).map_err(|error| SetUpFault(compose!("{error:#}")).into())
    }

    /// The folder that a relative `path` starts at: the compiler's own, or the starter if only that has it.
    fn folder_of(&mut self, path: &str) -> PathBuf {
        match &self.starter {
            Some(starter) if !self.base.join(path).exists() && starter.join(path).exists() => {
                self.from_starter.push(path.into());
                starter.clone()
            }
            _ => self.base.clone(),
        }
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
        if text.is_empty() || is_output || Path::new(text).is_absolute() {
            return None;
        }
        // Java takes `lib/*` for every archive in a folder.
        let named = text.strip_suffix('*').filter(|rest| rest.ends_with(path::is_separator)).unwrap_or(text);
        let folder = self.folder_of(named);
        let found = Some(folder.join(named)).filter(|found| found.exists())?;
        self.is_anchored = true;
        if cfg!(unix) && found.is_dir() && !text.contains(path::is_separator) && !matches!(text, "." | "..") {
            self.links.push(found);
            return Some(text.into());
        }
        Some(folder.join(text).to_string_lossy().into())
    }
}

fn is_java(program: &Path) -> bool {
    program.file_stem().is_some_and(|stem| stem == "java")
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
            (true, true) => text!("cannot start {name}: it is not executable; try `chmod +x {name}`", name),
            (true, false) => {
                text!("cannot start {name}: it is not on the PATH; for the file here, write ./{name}", name)
            }
            (false, true) => {
                text!("cannot start {name}: there is no such file in {base}", name, base = base.display())
            }
            (false, false) => text!("cannot start {name}: it is not on the PATH", name),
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

    fn launch(&self, request: &Request<'_>, start: Start<'_>) -> Result<Launched> {
        let (convention, workspace) = (&self.course.about.convention, Workspace::new()?.writing(&self.base));
        let source = workspace.write(&self.course.about.source_name(), request.source)?;
        let output = workspace.path().join(convention.code_file.as_deref().unwrap_or("case.out"));
        #[cfg(unix)]
        for folder in &self.links {
            // It fails only if the name is given twice.
            let _ = std::os::unix::fs::symlink(
                folder,
                workspace.path().join(folder.file_name().unwrap_or_default()),
            );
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
        if env::var_os("CLASSPATH").is_none() && is_java(&self.program) {
            command.env("CLASSPATH", &self.base);
        }
        let finished = match process::run(&mut command, &workspace, start.stdin, start.time) {
            Err(error) if !process::is_not_the_students(&error) => {
                return Err(self
                    .script_trouble()
                    .map_or(error, |trouble| Unusable::new(self.name(), trouble).into()));
            }
            finished => finished?,
        };
        let code_on_stdout = convention.code_file.is_none() && !mentions(OUTPUT);
        Ok(Launched::collect(finished, workspace.path(), Some(&*output).filter(|_| !code_on_stdout)))
    }

    fn decisions(&self) -> Vec<Decision> {
        Vec::from_iter((!self.from_starter.is_empty()).then(|| Decision::Starter(self.from_starter.clone())))
    }

    fn is_behind_shell(&self) -> bool {
        self.is_behind_shell
    }

    fn start_trouble(&self, printed: &str) -> Option<Trouble> {
        self.script_trouble().or_else(|| process::missing_tool(printed, &self.base).map(Trouble::MissingTool))
    }
}

impl CommandLine {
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
