//! A student's project: finding, copying, editing, building and starting it. Nothing here writes into its folder.
//!
//! | file | job |
//! |---|---|
//! | `workspace` | the copy of a submission that is a command, with the starter's files and the instructor's build |
//! | `tree`, `names` | its sources as syntax trees, and what their names stand for |
//! | `catalogue`, `edit` | the edits that are worth trying at a line, and the text that they give |
//! | `trace`, `events` | what a run of it did on the way |
//! | `java` | all that is Java's own: finding a class, parsing, building, tracing, and warm JVMs |

mod catalogue;
mod edit;
mod events;
pub(crate) mod java;
mod launched;
mod names;
pub(crate) mod trace;
mod tree;
pub(crate) mod workspace;

use std::path::PathBuf;
use std::time::Duration;

pub(crate) use catalogue::{Catalogue, Focus, Proposal};
pub(crate) use edit::{Edit, LineEdit, Template, line_edits};
pub(crate) use launched::Launched;
pub(crate) use tree::{Kind, Node, Role, Tree};

/// Something about a submission's files that was not plain, and how it was settled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    /// One of several different copies was taken. If it is not the first choice, that one does not build.
    Copy { chosen: PathBuf, others: Vec<PathBuf>, is_first_choice: bool },
    /// These files were taken from the starter.
    Starter(Vec<PathBuf>),
}

/// What one run of a submission is given.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub(crate) source: &'a str,
    pub(crate) stdin: Option<&'a [u8]>,
    pub(crate) time: Duration,
    /// It holds only for a run that counts its work.
    pub(crate) work: u64,
}

/// The cache's folder, which may not exist yet.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    let named = std::env::var_os("KCONFORM_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    std::path::absolute(named.or_else(|| Some(dirs::cache_dir()?.join("kconform")))?).ok()
}
