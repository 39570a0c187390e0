//! Someone else's compiler: what it did, read by its course's convention.

use std::time::Duration;

use anyhow::{Result, bail};
use rustc_hash::FxHashMap;

use super::patience::Patience;
use super::{Compiler, End, Outcome, Request, Stage, messages};
use crate::course::{Convention, Variant};
use crate::options::Settings;
use crate::process::{Finished, Status};
use crate::terminal::indent;
use crate::text::{decode_lossy, excerpt};

/// A way of starting a compiler on one source.
pub(super) trait Launcher: Sync {
    fn name(&self) -> String;

    /// See [`Compiler::lacks`].
    fn lacks(&self, stage: Stage, dialect: Option<&str>) -> Option<String>;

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
    /// Whether the code is due on standard output, not in a file.
    pub(super) code_on_stdout: bool,
}

/// What a compiler does even when all is well, learnt from the trivial program.
#[derive(Clone, Default)]
struct Habits {
    status: i32,
    writes_code: bool,
    warnings: usize,
    /// Its messages, and its standard output at the lexer stage.
    chatter: String,
}

impl Habits {
    /// Whether `text` has a line that is not the usual chatter.
    fn is_news(&self, text: &str) -> bool {
        text.lines().any(|line| !line.trim().is_empty() && !self.chatter.lines().any(|usual| usual == line))
    }
}

pub(super) struct External {
    launcher: Box<dyn Launcher>,
    convention: &'static Convention,
    stage: Stage,
    patience: Patience,
    /// For each dialect that it has.
    habits: FxHashMap<Option<&'static str>, Habits>,
}

impl External {
    /// Tries a trivial program, so that a compiler that handles nothing earns no points for rejecting.
    pub(super) fn start(launcher: Box<dyn Launcher>, settings: &Settings) -> Result<Self> {
        let (about, stage) = (settings.course.about(), settings.stage);
        let patience = Patience::new(settings.timeout);
        let mut external =
            Self { launcher, convention: &about.convention, stage, patience, habits: FxHashMap::default() };
        let dialects = about.dialects.iter().filter(|dialect| stage == Stage::Lex || !dialect.lexer_only);
        let languages =
            [(None, about.trivial)].into_iter().chain(dialects.map(|d| (Some(d.name), d.trivial)));
        for (dialect, source) in languages {
            let wanted = settings.dialect.is_none() || settings.dialect == dialect;
            if wanted && external.launcher.lacks(stage, dialect).is_none() {
                let request = Request { source, stage, variant: Variant { dialect, extensions: 0 } };
                let habits = external.try_trivial(&request, settings)?;
                external.habits.insert(dialect, habits);
            }
        }
        if external.habits.is_empty() {
            let why = external
                .launcher
                .lacks(stage, settings.dialect)
                .unwrap_or("it has only tokens; use --stage lex".into());
            bail!("cannot test {}: {why}", external.name());
        }
        Ok(external)
    }

    fn try_trivial(&self, request: &Request<'_>, settings: &Settings) -> Result<Habits> {
        let launched = self.launch(request)?;
        let has_code = launched.file.is_some()
            || (launched.code_on_stdout && !launched.finished.stdout.trim_ascii().is_empty());
        let mut habits = Habits::default();
        // The status of success is whatever comes with a product. Code on standard output may be a complaint.
        if let Status::Exited(status) = launched.finished.status
            && (launched.file.is_some() && !self.convention.leaves_partial_code
                || request.stage == Stage::Lex)
        {
            habits.status = status;
        }
        let outcome = self.read(&launched, request, &habits);
        let produced = match request.stage {
            // Mnemonics look like keywords, so a compiler's code must not pass for a listing.
            Stage::Lex => {
                let due = settings.course.tokens(request.source, request.variant).text;
                outcome.product.lines().any(|token| due.lines().any(|due| due == token))
            }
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
        let place = self.convention.code_file.unwrap_or("standard output");
        let (what, hint) = match (outcome.end, request.stage) {
            (End::TimedOut, _) => (format!("did not finish in {:?}", settings.timeout), "if it is only slow, raise --timeout".into()),
            (End::Crashed, _) => (format!("crashed ({})", outcome.crash.unwrap_or_default()), "run it on this program yourself".into()),
            (_, Stage::Lex) => (
                "did not list the tokens".into(),
                "at the lexer stage the compiler prints a token a line, as `kconform compile --emit tokens` does; \
                 for a lexer of a subset, add --dialect"
                    .to_owned(),
            ),
            (_, Stage::Parse) => ("reported an error".into(), "a source without errors must end with exit status 0".into()),
            (_, Stage::Run) => (
                "wrote no code".into(),
                format!(
                    "the code is due in {place}, or where `{{output}}` stands in the command; \
                     if the compiler only parses so far, use --stage parse, and for a lexer --stage lex"
                ),
            ),
        };
        let printed = match outcome.transcript.trim() {
            "" => "it printed nothing\n".into(),
            text => format!("it printed:\n{}", indent("    ", &excerpt(text, 20))),
        };
        let program = indent("    ", request.source);
        bail!("{} {what} on this trivial program:\n{program}{printed}hint: {hint}", self.name())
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

    fn read(&self, launched: &Launched, request: &Request<'_>, habits: &Habits) -> Outcome {
        let Finished { status, stdout, stderr } = &launched.finished;
        let (stdout, stderr) =
            (decode_lossy(stdout), messages::without_launcher_noise(&decode_lossy(stderr)));
        let printed = format!(
            "{stdout}{}{stderr}",
            if stdout.is_empty() || stdout.ends_with('\n') { "" } else { "\n" }
        );
        let phrases = self.convention.error_phrases;
        let crash = messages::crash(*status, &printed);
        // Where success is a failing status, as in the K20 course, the status tells nothing.
        let failed = *status != Status::Exited(0) && habits.status == 0;
        let prose =
            if launched.code_on_stdout { messages::without_code_words(&printed) } else { printed.clone() };
        let complains = messages::has_phrase(&prose, phrases)
            && !messages::has_phrase(&habits.chatter, phrases)
            || messages::says_error(&prose, &habits.chatter, request.source);

        let code = if launched.code_on_stdout {
            Some(stdout.clone())
        } else {
            launched.file.as_deref().map(decode_lossy)
        };
        let (end, product) = match (request.stage, code) {
            (Stage::Lex, file) => {
                let (listing, trailer) = messages::split_listing(file.as_deref().unwrap_or(&stdout), phrases);
                // Without a phrase, a last word after the tokens may be a complaint or a farewell.
                let rejected =
                    failed || complains || (habits.status != 0 && habits.is_news(&(trailer + &stderr)));
                (if rejected { End::Rejected } else { End::Accepted }, listing)
            }
            (_, Some(code)) if !launched.code_on_stdout && !self.convention.leaves_partial_code => {
                (End::Accepted, code)
            }
            (_, Some(code)) if !failed && !complains && crash.is_none() => {
                let only_a_message = code.trim().is_empty() && habits.writes_code && habits.is_news(&stderr);
                (if only_a_message { End::Rejected } else { End::Accepted }, code)
            }
            (Stage::Parse, None) if !habits.writes_code && !failed && !complains => {
                (End::Accepted, String::new())
            }
            _ if *status != Status::Exited(0) || !printed.trim().is_empty() => (End::Rejected, String::new()),
            _ => (End::Silent, String::new()),
        };
        let wrote_file = end == End::Accepted && launched.file.is_some();
        let end = match status {
            Status::TimedOut => End::TimedOut,
            Status::Overran(_) => End::Crashed,
            _ if crash.is_some() && !wrote_file => End::Crashed,
            _ => end,
        };
        let code_was_printed = end == End::Accepted && launched.code_on_stdout && request.stage != Stage::Lex;
        let transcript = if code_was_printed { stderr } else { printed };
        Outcome {
            errors: if end == End::Rejected { messages::errors(&transcript, phrases) } else { Vec::new() },
            warnings: messages::warnings(&transcript).into_iter().skip(habits.warnings).collect(),
            transcript,
            crash,
            ..Outcome::new(end, product)
        }
    }
}

impl Compiler for External {
    fn name(&self) -> String {
        self.launcher.name()
    }

    fn lacks(&self, stage: Stage, dialect: Option<&str>) -> Option<String> {
        if stage != self.stage {
            return Some("needs --stage lex".into());
        }
        self.launcher.lacks(stage, dialect)
    }

    fn compile(&self, request: &Request<'_>) -> Result<Outcome> {
        let unknown = Habits::default();
        let habits = self.habits.get(&request.variant.dialect).unwrap_or(&unknown);
        Ok(self.read(&self.launch(request)?, request, habits))
    }
}
