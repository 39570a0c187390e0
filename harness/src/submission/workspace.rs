//! Getting the copy of a submission ready to be checked: the starter's files, and the instructor's `build`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use kconform_ref::wording::Text;

use crate::process::{self, Overrun, SetUpFault, Status, Workspace};
use crate::terminal::indent;
use crate::text::{decode_lossy, excerpt, shell_words};

/// How large a submission's folder may grow while it is built.
const BUILD_GIBIBYTES: u64 = 2;

/// An empty folder to copy a submission into, and to build it in.
pub(crate) fn for_a_copy(is_confined: bool) -> Result<Workspace> {
    Ok(Workspace::new()?.for_a_build(BUILD_GIBIBYTES << 30, is_confined))
}

/// The files of `starter`, from that folder.
pub(crate) fn starter_files(starter: &Path) -> Result<Vec<PathBuf>> {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(starter).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let entry = entry.with_context(|| {
            SetUpFault(text!("cannot read the starter {starter}", starter = starter.display()))
        })?;
        if entry.path().is_file() {
            files.push(entry.path().strip_prefix(starter)?.into());
        }
    }
    Ok(files)
}

/// Copies the files of `starter` that `copy` lacks, and gives their paths.
pub(crate) fn fill_from(starter: &Path, copy: &Path) -> Result<Vec<PathBuf>> {
    let mut lacking = starter_files(starter)?;
    lacking.retain(|file| !copy.join(file).exists());
    for file in &lacking {
        let target = copy.join(file);
        std::fs::create_dir_all(target.parent().unwrap_or(copy))
            .and_then(|()| std::fs::copy(starter.join(file), &target))
            .with_context(|| text!("cannot copy the starter's {file}", file = file.display()))?;
    }
    Ok(lacking)
}

pub(crate) fn build(words: &[String], copy: &Workspace, limit: Duration) -> Result<()> {
    let Some((program, arguments)) = words.split_first() else { return Ok(()) };
    let named =
        if program.contains(std::path::is_separator) { copy.path().join(program) } else { program.into() };
    // On Windows `mvn` is `mvn.cmd`, which is not started by its bare name.
    let program = which::which(&named).unwrap_or(named);
    let finished = process::run(Command::new(program).args(arguments), copy, None, limit)?;
    let what = match finished.status {
        Status::Exited(0) => return Ok(()),
        Status::Exited(_) | Status::Killed(_) => text!("failed"),
        Status::TimedOut => text!("did not finish in {limit}", limit = format!("{limit:.0?}")),
        Status::Overran(Overrun::Output) => text!("wrote more than {size} GiB", size = BUILD_GIBIBYTES),
        Status::Overran(what) => Text::fixed(what.description()),
    };
    let may_have_lacked_resources = finished.may_have_lacked_resources();
    let printed = decode_lossy(&[finished.stdout, finished.stderr].concat());
    let command = shell_words(words);
    if let Some(why) = process::missing_tool(&printed, copy.path()) {
        bail!(SetUpFault(text!("cannot build with `{command}`: {why}", command, why)));
    }
    let printed = indent("    ", &excerpt(&printed, 40));
    let message =
        text!("the build (`{command}`) {what}:\n{printed}", command, what, printed = printed.trim_end());
    if may_have_lacked_resources {
        bail!(SetUpFault(message));
    }
    bail!(message)
}
