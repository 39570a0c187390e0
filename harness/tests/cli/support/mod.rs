//! A folder to work in, and the binaries to run there.

pub(crate) mod browser;
#[cfg(unix)]
pub(crate) mod page;
#[cfg(unix)]
pub(crate) mod say;
pub(crate) mod small;
pub(crate) mod students;
pub(crate) mod tools;

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) const KCONFORM: &str = env!("CARGO_BIN_EXE_kconform");
pub(crate) const KC: &str = env!("CARGO_BIN_EXE_kc");
pub(crate) const VSM: &str = env!("CARGO_BIN_EXE_vsm");

/// The repository's root.
pub(crate) fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// An empty folder, with a space and Japanese in its name as a student's may have.
pub(crate) struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::Builder::new().prefix("課題 1 ").tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// A shell script, to be run as `sh NAME`, in which `$KC` and `$KCONFORM` are our binaries.
    pub(crate) fn script(&self, name: &str, body: &str) -> &Self {
        self.write(name, format!("KC='{KC}'\nKCONFORM='{KCONFORM}'\n{body}\n"))
    }

    /// `program` with the words of `line`, split as a shell would, to be run in this folder.
    pub(crate) fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        // The tests expect the same words and lines, whoever runs them.
        command.env("LANGUAGE", "en").env_remove("COLUMNS");
        command
    }

    pub(crate) fn kconform(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(KCONFORM, line), "")
    }
}

impl Ran {
    pub(crate) fn of(command: &mut Command, stdin: &str) -> Self {
        let mut input = tempfile::tempfile().unwrap();
        input.write_all(stdin.as_bytes()).and_then(|()| input.rewind()).unwrap();
        let output = command.stdin(input).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream holds `text`.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}\n{}{}", self.stdout, self.stderr))
    }

    /// The ids of the cases with this status in a JSON report.
    #[track_caller]
    pub(crate) fn ids(&self, status: &str) -> Vec<String> {
        let report = self.json();
        let cases = report["cases"].as_array().unwrap().iter().filter(|case| case["status"] == status);
        cases.map(|case| case["id"].as_str().unwrap().to_owned()).collect()
    }

    /// The different verdicts of the cases with this status in a JSON report, sorted.
    #[track_caller]
    pub(crate) fn verdicts(&self, status: &str) -> Vec<String> {
        let report = self.json();
        let cases = report["cases"].as_array().unwrap().iter().filter(|case| case["status"] == status);
        let verdicts: std::collections::BTreeSet<_> =
            cases.map(|case| case["verdict"].as_str().unwrap().to_owned()).collect();
        verdicts.into_iter().collect()
    }
}
