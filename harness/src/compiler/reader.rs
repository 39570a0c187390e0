//! From what someone else's compiler printed and wrote to an [`Outcome`].
//!
//! Reading has two steps. [`Evidence`] answers a few plain questions about a run: is there code, did
//! the status fail, is there an error message? Then the reader for the stage decides from those answers.

use super::external::Launched;
use super::{Crash, End, Outcome, Product, Request, Stage, messages};
use crate::course::Convention;
use crate::process::{Finished, Status};
use crate::text::decode_lossy;

/// What a compiler does even when all is well, learnt from the trivial program.
#[derive(Clone, Default)]
pub(super) struct Habits {
    pub(super) status: i32,
    pub(super) writes_code: bool,
    pub(super) warnings: usize,
    /// Its messages, and its standard output at the lexer stage.
    pub(super) chatter: String,
}

impl Habits {
    /// Whether `text` has a line that is not the usual chatter.
    fn is_news(&self, text: &str) -> bool {
        text.lines().any(|line| !line.trim().is_empty() && !self.chatter.lines().any(|usual| usual == line))
    }
}

struct Evidence {
    status: Status,
    stdout: String,
    stderr: String,
    /// Both streams.
    printed: String,
    /// The output file, or standard output where the code goes there.
    code: Option<String>,
    /// Whether that code is there only when the source was accepted.
    code_proves_success: bool,
    /// Whether the exit status says that something is wrong.
    status_fails: bool,
    /// Whether it printed an error message.
    complains: bool,
    crash: Option<Crash>,
}

impl Evidence {
    fn gather(launched: &Launched, source: &str, convention: &Convention, habits: &Habits) -> Self {
        let Finished { status, stdout, stderr } = &launched.finished;
        let stdout = decode_lossy(stdout);
        let stderr = messages::without_launcher_noise(&decode_lossy(stderr));
        let gap = if stdout.is_empty() || stdout.ends_with('\n') { "" } else { "\n" };
        let printed = format!("{stdout}{gap}{stderr}");
        let (code, prose) = if launched.code_on_stdout {
            (Some(stdout.clone()), messages::without_code_words(&printed))
        } else {
            (launched.file.as_deref().map(decode_lossy), printed.clone())
        };
        let phrases = &convention.error_phrases;
        let has_phrase =
            messages::has_phrase(&prose, phrases) && !messages::has_phrase(&habits.chatter, phrases);
        Self {
            status: *status,
            code_proves_success: code.is_some()
                && !launched.code_on_stdout
                && !convention.leaves_partial_code,
            // Where success is a failing status, as in the K20 course, the status tells nothing.
            status_fails: *status != Status::Exited(0) && habits.status == 0,
            complains: has_phrase || messages::says_error(&prose, &habits.chatter, source),
            crash: messages::crash(*status, &printed),
            code,
            stdout,
            stderr,
            printed,
        }
    }

    fn shows_an_error(&self) -> bool {
        self.status_fails || self.complains
    }
}

pub(super) fn read(
    launched: &Launched,
    request: &Request<'_>,
    convention: &Convention,
    habits: &Habits,
) -> Outcome {
    let evidence = Evidence::gather(launched, request.source, convention, habits);
    let (answer, product) = match request.stage {
        Stage::Lex => read_tokens(&evidence, convention, habits),
        Stage::Parse => read_acceptance(&evidence, habits),
        Stage::Run => read_code(&evidence, habits),
    };
    let wrote_file = answer == End::Accepted && launched.file.is_some();
    let end = match evidence.status {
        Status::TimedOut => End::TimedOut,
        Status::Overran(_) => End::Crashed,
        Status::Exited(_) | Status::Killed(_) if evidence.crash.is_some() && !wrote_file => End::Crashed,
        Status::Exited(_) | Status::Killed(_) => answer,
    };
    let code_was_printed = end == End::Accepted && launched.code_on_stdout && request.stage != Stage::Lex;
    let transcript = if code_was_printed { evidence.stderr } else { evidence.printed };
    let mut outcome = Outcome::new(end, product);
    if end == End::Rejected {
        outcome.errors = messages::errors(&transcript, &convention.error_phrases);
    }
    outcome.warnings = messages::warnings(&transcript).into_iter().skip(habits.warnings).collect();
    Outcome { transcript, crash: evidence.crash, ..outcome }
}

fn read_tokens(evidence: &Evidence, convention: &Convention, habits: &Habits) -> (End, Product) {
    let printed = evidence.code.as_deref().unwrap_or(&evidence.stdout);
    let (listing, trailer) = messages::split_listing(printed, &convention.error_phrases);
    // Without a phrase, a last word after the tokens may be a complaint or a farewell.
    let has_last_word = habits.status != 0 && habits.is_news(&(trailer + &evidence.stderr));
    let end = if evidence.shows_an_error() || has_last_word { End::Rejected } else { End::Accepted };
    (end, Product::Tokens(listing))
}

fn read_acceptance(evidence: &Evidence, habits: &Habits) -> (End, Product) {
    let only_parses = evidence.code.is_none() && !habits.writes_code;
    if only_parses && !evidence.shows_an_error() {
        return (End::Accepted, Product::Nothing);
    }
    read_code(evidence, habits)
}

fn read_code(evidence: &Evidence, habits: &Habits) -> (End, Product) {
    if let Some(code) = &evidence.code {
        if evidence.code_proves_success {
            return (End::Accepted, Product::Code(code.clone()));
        }
        if !evidence.shows_an_error() && evidence.crash.is_none() {
            let is_only_a_message =
                code.trim().is_empty() && habits.writes_code && habits.is_news(&evidence.stderr);
            let end = if is_only_a_message { End::Rejected } else { End::Accepted };
            return (end, Product::Code(code.clone()));
        }
    }
    let is_silent = evidence.status == Status::Exited(0) && evidence.printed.trim().is_empty();
    (if is_silent { End::Silent } else { End::Rejected }, Product::Nothing)
}
