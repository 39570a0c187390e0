//! Someone else's compiler with changes made to a copy of its sources.
//!
//! An edited compiler is read by the habits that were learnt for the original. It only runs warm, and each case gets
//! one try: its results serve to explain failures, and are never verdicts.

use std::time::Duration;

use anyhow::Result;

use super::external::External;
use super::launcher::Editor;
use super::{Compiler, Outcome, Request, Tried, Unfinished};
use crate::submission::{Edit, Launched, Start, Tree};
use crate::text::Fingerprint;

/// A compiler whose sources can be edited.
#[derive(Clone, Copy)]
pub(crate) struct Editable<'a> {
    pub(super) original: &'a External,
    pub(super) editor: &'a dyn Editor,
}

/// Runs a build of the edited sources with some of its switches on. Gives nothing if that cannot be done warm.
pub(super) trait Build: Sync {
    fn has(&self, _edit: usize) -> bool {
        true
    }

    fn launch(&self, on: &[usize], start: Start<'_>) -> Result<Option<Launched>>;
}

/// One build of edited sources.
pub(crate) struct Edited<'a> {
    original: &'a External,
    build: Box<dyn Build + 'a>,
}

/// That build with some of its edits on, as a compiler.
pub(crate) struct Mutant<'a> {
    edited: &'a Edited<'a>,
    on: &'a [usize],
    /// The most work that a run may do, if that is less than a first try of the original may.
    most_work: Option<u64>,
}

impl<'a> Editable<'a> {
    pub(crate) fn sources(self) -> &'a [Tree] {
        self.editor.sources()
    }

    /// Adds all that its runs depend on, but for the cases.
    pub(crate) fn add_to(self, fingerprint: &mut Fingerprint) {
        self.editor.add_to(fingerprint);
        let timeout: Option<Duration> = self.original.settings.timeout;
        fingerprint.add(format!("{timeout:?}"));
    }

    pub(crate) fn builds_with(self, edits: &[&Edit]) -> Result<bool> {
        self.editor.builds_with(edits)
    }

    /// The compiler with all of `edits` made, traced as the original is. Nothing if it does not build.
    pub(crate) fn with_edits(self, edits: &[&Edit]) -> Result<Option<Edited<'a>>> {
        Ok(self.editor.with_edits(edits)?.map(|build| Edited { original: self.original, build }))
    }

    /// The compiler with each of `edits` behind a switch. It is not traced.
    pub(crate) fn with_switches(self, edits: &[&Edit]) -> Result<Option<Edited<'a>>> {
        Ok(self.editor.with_switches(edits)?.map(|build| Edited { original: self.original, build }))
    }
}

impl Edited<'_> {
    /// Whether the switch for the edit at this place could be built.
    pub(crate) fn has(&self, edit: usize) -> bool {
        self.build.has(edit)
    }

    pub(crate) fn mutant<'m>(&'m self, on: &'m [usize], most_work: Option<u64>) -> Mutant<'m> {
        Mutant { edited: self, on, most_work }
    }
}

impl Compiler for Mutant<'_> {
    fn name(&self) -> String {
        self.edited.original.name()
    }

    fn compile(&self, request: &Request<'_>) -> Result<Tried<Outcome>> {
        let Edited { original, build } = self.edited;
        let tried = original.compile_by(request, &|request, limits| {
            let work = self.most_work.map_or(limits.work, |most| most.min(limits.work));
            let start = Start { work, time: limits.whole_time, ..original.start_of(request, limits) };
            build.launch(self.on, start)?.ok_or_else(|| Unfinished::ShortWait.into_error())
        });
        match tried {
            Ok(tried) => Ok(Tried { doubt: None, ..tried }),
            Err(error) => Ok(Tried { doubt: None, ..Tried::unfinished(request.how, error.downcast()?) }),
        }
    }
}
