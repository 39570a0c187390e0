//! `--java`, on the compiler in `tests/fixtures/java`.

mod diagnosis;
mod faults;
mod findings;
mod fixes;
mod layouts;
mod students;
mod submission;
mod warm;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{KCONFORM, Ran, Sandbox, tools};

pub(crate) fn has_jdk() -> bool {
    tools::has("javac")
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

/// The test compiler's files, by name, with `fault` planted.
pub(crate) fn sources(fault: &str) -> Vec<(String, String)> {
    let read = |entry: fs::DirEntry| {
        let text = fs::read_to_string(entry.path()).unwrap();
        (
            entry.file_name().into_string().unwrap(),
            text.replace("PLANTED = \"\"", &format!("PLANTED = \"{fault}\"")),
        )
    };
    fixtures().join("java/src/kc").read_dir().unwrap().flatten().map(read).collect()
}

impl Sandbox {
    /// Puts the test compiler's files in `folder`.
    pub(crate) fn java_sources(&self, folder: &str, fault: &str) -> &Self {
        sources(fault)
            .iter()
            .fold(self, |sandbox, (name, text)| sandbox.write(&format!("{folder}/{name}"), text))
    }

    /// `kconform`, with a cache of builds that all the tests share.
    pub(crate) fn java_command(&self, line: &str) -> Command {
        let mut command = self.command(KCONFORM, line);
        command
            .env("KCONFORM_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"))
            .env_remove("KC_FAULT");
        command
    }

    pub(crate) fn with_java(&self, line: &str) -> Ran {
        Ran::of(&mut self.java_command(line), "")
    }
}
