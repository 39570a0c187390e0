//! What a class's submissions are kept from, and whether that may have cost one of them marks.
//!
//! The kernel does not say when it refuses a process something. The process usually does, in the words of its
//! runtime. One that swallows the error is suspected only if it cannot run at all, and names a place outside.

use std::path::{Path, PathBuf};

use super::Grading;
use crate::check::{Checked, Status};
use crate::compiler::{Choice, JavaSetUp, Unusable};
use crate::process::{self, Policy, Reach};
use crate::terminal;
use kconform_ref::wording::Text;

/// What a source has in it if it reaches outside its own folders.
const OUTSIDE: &[&str] =
    &["\"/tmp", " /tmp/", "/home/", "/Users/", "/var/tmp", "user.home", "$HOME", "~/", "Socket"];
const LARGEST_SOURCE: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Confinement {
    /// Whether the user asked for it or against it.
    pub(crate) asked: Option<bool>,
    /// What submissions may read and write all the same.
    pub(crate) allowed: Vec<PathBuf>,
    /// The instructor's own files, beside the submissions, the marks and the cases.
    pub(crate) private: Vec<PathBuf>,
}

/// Confines all that is started from now on, if that is wanted, and says what is left open.
pub(super) fn start(grading: &Grading<'_>, download: &Path, java: Option<&JavaSetUp>) {
    let settings = grading.settings;
    let Confinement { asked, allowed, private } = &settings.confinement;
    if !asked.unwrap_or(java.is_some()) {
        let remedy = if asked.is_none() {
            text!("; --confine keeps them to their own folders")
        } else {
            Text::default()
        };
        return terminal::note(&text!(
            "submissions are not confined, and run with your rights{remedy}",
            remedy
        ));
    }
    let mut hidden = vec![download.into(), settings.out.clone()];
    hidden.extend(settings.suites.iter().chain(private).cloned());
    hidden.extend(java.and_then(|java| java.cache.clone()));
    let mut tools = Vec::from_iter(java.map(|java| java.home.clone()));
    // A wrapper script may call `kc` or `vsm`.
    tools.extend(std::env::current_exe().ok().and_then(|us| us.parent().map(PathBuf::from)));
    let command = if let Choice::Command { words, .. } = &grading.compiler.choice { &words[..] } else { &[] };
    let named = command.iter().chain(&settings.build).flat_map(|word| word.split([':', '=']));
    tools.extend(named.map(PathBuf::from).filter(|path| path.is_absolute() && path.exists()));

    let reach = process::confine(Policy { hidden, tools, allowed: allowed.clone() });
    gaps(reach).iter().for_each(terminal::note);
    if reach.files && asked.is_none() && !settings.build.is_empty() {
        terminal::note(&text!(
            "`build` is not confined, and runs with your rights; --confine confines it too"
        ));
    }
}

/// A sentence for each thing that this system leaves open.
fn gaps(reach: Reach) -> Vec<Text> {
    if !reach.files {
        return vec![text!(
            "this system cannot confine submissions, which takes Landlock in Linux 5.19 or later"
        )];
    }
    let mut gaps = Vec::new();
    match (reach.network, reach.signals) {
        (false, false) => gaps.push(text!(
            "this system confines submissions to their files, but not from the network or other processes"
        )),
        (false, true) => gaps.push(text!("this system confines submissions, but lets them use the network")),
        (true, false) => {
            gaps.push(text!("this system confines submissions, but lets them signal other processes"))
        }
        (true, true) => {}
    }
    if !reach.attributes {
        gaps.push(text!("this system lets submissions change the mode, owner and times of your files"));
    }
    gaps
}

/// Whether something was refused to the submission in `copy`, where it lost marks.
pub(super) fn may_have_cost_marks(checked: &anyhow::Result<Checked<'_>>, copy: &Path) -> bool {
    if !process::is_confining() {
        return false;
    }
    match checked {
        Ok(checked) => {
            let mut failures = checked.with_status(Status::Fail).filter_map(|result| result.failure.as_ref());
            failures.any(|failure| process::tells_of_a_denial(&failure.transcript))
        }
        Err(error) => match error.downcast_ref::<Unusable>() {
            Some(unusable) => process::tells_of_a_denial(&unusable.printed) || names_a_place_outside(copy),
            None => process::tells_of_a_denial(&format!("{error:#}")),
        },
    }
}

fn names_a_place_outside(copy: &Path) -> bool {
    let is_small = |entry: &walkdir::DirEntry| {
        entry.metadata().is_ok_and(|file| file.is_file() && file.len() <= LARGEST_SOURCE)
    };
    let files = walkdir::WalkDir::new(copy).into_iter().flatten().filter(is_small);
    let mut sources =
        files.filter_map(|file| std::fs::read(file.path()).ok()).filter(|bytes| !bytes.contains(&0));
    sources.any(|bytes| {
        let text = String::from_utf8_lossy(&bytes);
        OUTSIDE.iter().any(|place| text.contains(place))
    })
}
