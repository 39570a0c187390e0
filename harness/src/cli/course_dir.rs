//! `kconform new --course-dir`: start a course of one's own.
//!
//! The new folder is a whole course for a tiny language of sums, with rules, grammars and cases. It passes
//! `lint` as it stands, so the user can change one thing at a time. Its files are in `templates/course/`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::course::{self, COURSE_FILE};
use crate::{terminal, text};

macro_rules! template {
    ($name:literal) => {
        ($name, include_str!(concat!("../../templates/course/", $name)))
    };
}

const FILES: &[(&str, &str)] = &[
    template!("spec/rules.md"),
    template!("spec/micro.ebnf"),
    template!("spec/macro.ebnf"),
    template!("cases/print/number.toml"),
    template!("cases/print/two-statements.toml"),
    template!("cases/sums/addition.toml"),
    template!("cases/errors/missing-semicolon.toml"),
    template!("cases/errors/stray-character.toml"),
    template!("course.toml"),
];
/// What stands for the course's name in those files.
const NAME: &str = "COURSE";

pub(super) fn start(folder: &Path) -> Result<()> {
    ensure!(
        !folder.is_file(),
        text!("{folder} is a file; name a folder for the course", folder = folder.display())
    );
    for path in FILES.iter().rev().map(|(name, _)| folder.join(name)) {
        ensure!(path.symlink_metadata().is_err(), text!("{path} already exists", path = path.display()));
    }
    let (name, mut written) = (name_for(folder)?, Vec::<PathBuf>::new());
    for (file, contents) in FILES {
        let path = folder.join(file);
        if let Err(error) = text::write_in_new_folders(&path, contents.replace(NAME, &name)) {
            // Half a course would stand in the way of a second try.
            for path in written {
                let _ = std::fs::remove_file(path);
            }
            return Err(error);
        }
        written.push(path);
    }
    let shown = folder.to_string_lossy();
    let is_taken = course::built_in_names().contains(&&*shown);
    let option = text::shell_words(&[if is_taken { format!("./{shown}") } else { shown.into() }]);
    terminal::announce(&text!(
        "wrote {path}, with rules and grammars in spec/ and cases in cases/\nnow run `kconform lint --course {option}`\n",
        path = folder.join(COURSE_FILE).display(),
        option
    ))
}

/// The folder's own name, as one word that can also end a file's name.
fn name_for(folder: &Path) -> Result<String> {
    const LONGEST: usize = 24;
    let folder = std::path::absolute(folder)?;
    let last = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let words =
        Vec::from_iter(last.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()));
    Ok(if words.is_empty() { "sums".into() } else { words.join("-").chars().take(LONGEST).collect() })
}
