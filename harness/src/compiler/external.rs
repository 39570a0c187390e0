//! Someone else's compiler, as a [`Compiler`].
//!
//! A [`Launcher`] knows how to start it. This file adds what is the same for every launcher: the trial
//! on a trivial program, the time limits, and the call of the reader.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::patience::Patience;
use super::reader::{self, Habits};
use super::{Compiler, Crash, End, Lack, Outcome, Request, Settings, Stage, messages};
use crate::course::{Course, Variant};
use crate::process::{Finished, Status};
use crate::text::decode_lossy;

/// A way of starting a compiler on one source.
pub(super) trait Launcher: Sync {
    fn name(&self) -> String;

    /// Why it cannot be started for this dialect, if it cannot.
    fn lacks(&self, dialect: Option<&str>) -> Option<Lack>;

    /// Whether runs share a process unless `cold` is asked for, so that a crash needs confirming.
    fn is_warm(&self) -> bool {
        false
    }

    /// Runs the compiler in a clean folder for at most `limit`; with `cold`, in a process of its own.
    fn launch(&self, request: &Request<'_>, limit: Duration, cold: bool) -> Result<Launched>;
}

pub(super) struct Launched {
    pub(super) finished: Finished,
    /// The output file, if it was written.
    pub(super) file: Option<Vec<u8>>,
    /// Whether the code is expected on standard output, not in a file.
    pub(super) code_on_stdout: bool,
}

/// The error for a compiler that cannot be tested at all. `report` words it.
#[derive(Debug)]
pub(crate) struct Unusable {
    pub(crate) compiler: String,
    pub(crate) trouble: Trouble,
    /// The program that it was tried on, and what it printed.
    pub(crate) program: String,
    pub(crate) printed: String,
}

#[derive(Debug)]
pub(crate) enum Trouble {
    Lacks(Lack),
    TimedOut(Duration),
    Crashed(Crash),
    NoTokens,
    Rejected,
    /// It wrote no code into this file, or onto standard output.
    NoCode(Option<String>),
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot test {}", self.compiler)
    }
}

impl std::error::Error for Unusable {}

pub(super) struct External {
    launcher: Box<dyn Launcher>,
    course: Arc<Course>,
    stage: Stage,
    patience: Patience,
    /// For each dialect that it has.
    habits: FxHashMap<Option<String>, Habits>,
}

impl External {
    /// Tries a trivial program, so that a compiler that handles nothing earns no points for rejecting.
    pub(super) fn start(
        launcher: Box<dyn Launcher>,
        course: &Arc<Course>,
        settings: &Settings,
    ) -> Result<Self> {
        let (about, stage) = (&course.about, settings.stage);
        let patience = Patience::new(settings.timeout);
        let mut external =
            Self { launcher, course: Arc::clone(course), stage, patience, habits: FxHashMap::default() };
        let mut languages = vec![(None, &about.trivial)];
        for dialect in about.dialects.iter().filter(|dialect| stage == Stage::Lex || !dialect.lexer_only) {
            languages.push((Some(dialect.name.as_str()), &dialect.trivial));
        }
        for (dialect, source) in languages {
            let is_wanted = settings.dialect.is_none() || settings.dialect.as_deref() == dialect;
            if is_wanted && external.launcher.lacks(dialect).is_none() {
                let variant = Variant::new(dialect, None::<&str>);
                let habits = external.try_trivial(&Request::new(source, stage, &variant), settings)?;
                external.habits.insert(dialect.map(String::from), habits);
            }
        }
        if external.habits.is_empty() {
            let lack =
                external.launcher.lacks(settings.dialect.as_deref()).unwrap_or(Lack::Stage(Stage::Lex));
            return Err(external.unusable(Trouble::Lacks(lack), "", String::new()));
        }
        Ok(external)
    }

    fn unusable(&self, trouble: Trouble, program: &str, printed: String) -> anyhow::Error {
        Unusable { compiler: self.name(), trouble, program: program.into(), printed }.into()
    }

    fn try_trivial(&self, request: &Request<'_>, settings: &Settings) -> Result<Habits> {
        let convention = &self.course.about.convention;
        let launched = self.launch(request)?;
        let has_code = launched.file.is_some()
            || (launched.code_on_stdout && !launched.finished.stdout.trim_ascii().is_empty());
        let mut habits = Habits::default();
        // The status of success is whatever comes with a product. Code on standard output may be a complaint.
        let has_product =
            launched.file.is_some() && !convention.leaves_partial_code || request.stage == Stage::Lex;
        if let (Status::Exited(status), true) = (launched.finished.status, has_product) {
            habits.status = status;
        }
        let outcome = reader::read(&launched, request, convention, &habits);
        let produced = match request.stage {
            Stage::Lex => self.lists_its_tokens(request, &outcome),
            Stage::Parse => true,
            Stage::Run => has_code,
        };
        if outcome.end == End::Accepted && produced {
            return Ok(Habits {
                writes_code: has_code,
                warnings: outcome.warnings.len(),
                chatter: outcome.transcript,
                ..habits
            });
        }
        let trouble = match (outcome.end, outcome.crash, request.stage) {
            (End::TimedOut, _, _) => Trouble::TimedOut(settings.timeout),
            (End::Crashed, Some(crash), _) => Trouble::Crashed(crash),
            (_, _, Stage::Lex) => Trouble::NoTokens,
            (_, _, Stage::Parse) => Trouble::Rejected,
            (_, _, Stage::Run) => Trouble::NoCode(convention.code_file.clone()),
        };
        Err(self.unusable(trouble, request.source, outcome.transcript))
    }

    /// Mnemonics look like keywords, so a compiler's code must not be taken for a listing.
    fn lists_its_tokens(&self, request: &Request<'_>, outcome: &Outcome) -> bool {
        let Some(listing) = outcome.product.tokens() else { return false };
        let Some(reference) = &self.course.reference else { return !listing.is_empty() };
        let expected = reference.tokens(request.source, request.variant).listing;
        listing.tokens().any(|token| expected.tokens().any(|other| other == token))
    }

    fn launch(&self, request: &Request<'_>) -> Result<Launched> {
        let launch = |limit, cold| {
            let launched = self.launcher.launch(request, limit, cold)?;
            let Finished { status, stdout, stderr } = &launched.finished;
            let crashed =
                || messages::crash(*status, &decode_lossy(&[&stdout[..], stderr].concat())).is_some();
            if self.launcher.is_warm() && !cold && crashed() {
                return self.launcher.launch(request, limit, true);
            }
            Ok(launched)
        };
        self.patience.run(launch, |launched| launched.finished.status == Status::TimedOut)
    }
}

impl Compiler for External {
    fn name(&self) -> String {
        self.launcher.name()
    }

    fn lacks(&self, stage: Stage, dialect: Option<&str>) -> Option<Lack> {
        if stage != self.stage {
            return Some(Lack::Stage(stage));
        }
        self.launcher.lacks(dialect)
    }

    fn compile(&self, request: &Request<'_>) -> Result<Outcome> {
        let about = &self.course.about;
        let dialect = about.dialect_of(request.variant).map(|dialect| dialect.name.clone());
        let unknown = Habits::default();
        let habits = self.habits.get(&dialect).unwrap_or(&unknown);
        Ok(reader::read(&self.launch(request)?, request, &about.convention, habits))
    }
}
