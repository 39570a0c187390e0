//! What one run of a submission leaves behind.

use std::path::Path;
use std::sync::Arc;

use super::trace::Trace;
use crate::process::{self, Finished};

pub(crate) struct Launched {
    pub(crate) finished: Finished,
    /// The output file, if it was written.
    pub(crate) file: Option<Vec<u8>>,
    /// Whether the code is expected on standard output, not in a file.
    pub(crate) code_on_stdout: bool,
    /// The names of the files that it left, if it left no code where it should.
    pub(crate) other_files: Vec<String>,
    pub(crate) trace: Option<Arc<Trace>>,
    /// Whether the launcher knows a way in which tracing or a warm JVM may have changed this result.
    pub(crate) may_rest_on_tracing: bool,
    /// The same for other runs, which may have taken what it needed to start.
    pub(crate) may_rest_on_neighbours: bool,
}

impl Launched {
    /// Takes what a run left in `folder`. Its code is expected at `output`, or else on standard output.
    pub(crate) fn collect(mut finished: Finished, folder: &Path, output: Option<&Path>) -> Self {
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
