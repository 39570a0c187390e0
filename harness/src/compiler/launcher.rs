//! The ways of starting someone else's compiler, and of building it again with changes.

use anyhow::Result;
use kconform_ref::wording::Text;

use super::edited::Build;
use super::{Lack, Request, Trouble, Warmth};
use crate::submission::{Decision, Edit, Launched, Start, Tree};
use crate::text::Fingerprint;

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

    /// There is none unless it has its sources, and can trace them in a warm process.
    fn editor(&self) -> Option<&dyn Editor> {
        None
    }

    /// From now on, no run in this dialect is traced.
    fn stop_tracing(&self, _dialect: Option<&str>) {}

    /// Runs the compiler once, in a clean folder. A run that exceeds its time or its work has timed out.
    fn launch(&self, request: &Request<'_>, start: Start<'_>) -> Result<Launched>;
}

/// Builds a compiler again from edited sources. [`super::Editable`] says what each method gives.
pub(super) trait Editor: Sync {
    fn sources(&self) -> &[Tree];

    fn add_to(&self, fingerprint: &mut Fingerprint);

    fn builds_with(&self, edits: &[&Edit]) -> Result<bool>;

    fn with_edits(&self, edits: &[&Edit]) -> Result<Option<Box<dyn Build + '_>>>;

    fn with_switches(&self, edits: &[&Edit]) -> Result<Option<Box<dyn Build + '_>>>;
}
