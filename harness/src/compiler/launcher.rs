//! The ways of starting someone else's compiler, and what one launch leaves behind.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use kconform_ref::wording::Text;

use super::limits::RunLimits;
use super::trace::Trace;
use super::{Decision, Lack, Request, Trouble, Warmth};
use crate::process::{self, Finished};

/// A way of starting a compiler on one source.
pub(super) trait Launcher: Sync {
    fn name(&self) -> String;

    /// Why it cannot be started for this dialect, if it cannot.
    fn lacks(&self, dialect: Option<&str>) -> Option<Lack>;

    fn warmth(&self) -> Warmth {
        Warmth::Cold
    }

    /// Why some runs that should have been warm got a process of their own.
    fn why_cold(&self) -> Option<Text> {
        None
    }

    fn decisions(&self) -> Vec<Decision> {
        Vec::new()
    }

    /// Whether a shell starts the real compiler, and so may speak of its death.
    fn is_behind_shell(&self) -> bool {
        false
    }

    /// What kept the compiler from starting, if its script or what it `printed` shows that.
    fn start_trouble(&self, _printed: &str) -> Option<Trouble> {
        None
    }

    /// From now on, no run in this dialect is traced.
    fn stop_tracing(&self, _dialect: Option<&str>) {}

    /// Runs the compiler once, in a clean folder. A run that exceeds its time or its work has timed out.
    fn launch(&self, request: &Request<'_>, limits: &RunLimits) -> Result<Launched>;
}

pub(super) struct Launched {
    pub(super) finished: Finished,
    /// The output file, if it was written.
    pub(super) file: Option<Vec<u8>>,
    /// Whether the code is expected on standard output, not in a file.
    pub(super) code_on_stdout: bool,
    /// The names of the files that it left, if it left no code where it should.
    pub(super) other_files: Vec<String>,
    pub(super) trace: Option<Arc<Trace>>,
    /// Whether the launcher knows a way in which tracing or a warm JVM may have changed this result.
    pub(super) may_rest_on_tracing: bool,
    /// The same for other runs, which may have taken what it needed to start.
    pub(super) may_rest_on_neighbours: bool,
}

impl Launched {
    /// Takes what a run left in `folder`. Its code is expected at `output`, or else on standard output.
    pub(super) fn collect(mut finished: Finished, folder: &Path, output: Option<&Path>) -> Self {
        let file = output.and_then(|path| process::collect(path, &mut finished));
        let mut other_files = Vec::new();
        if file.is_none() && (output.is_some() || finished.stdout.is_empty()) {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
            other_files = files.take(100).map(|entry| entry.file_name().to_string_lossy().into()).collect();
            other_files.sort();
        }
        Self {
            finished,
            file,
            code_on_stdout: output.is_none(),
            other_files,
            trace: None,
            may_rest_on_tracing: false,
            may_rest_on_neighbours: false,
        }
    }
}
