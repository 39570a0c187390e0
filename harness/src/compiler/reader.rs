//! From what someone else's compiler did to an [`Outcome`], by the habits that were learnt for it.
//!
//! Each stage has a reader that takes the product out of the run. All of them then ask [`Reader::answer`]
//! whether the compiler said yes or no. It goes through the signals from the most reliable down.

use super::habits::{Habits, RunTrial, Signal};
use super::raw_output::{Line, RawOutput, Role, text_of};
use super::{End, Outcome, Product, Stage, messages, prose};
use crate::course::Listing;
use crate::process::Status;

pub(super) struct Reader<'a> {
    pub(super) raw: &'a RawOutput,
    pub(super) habits: &'a Habits,
    pub(super) run_trial: RunTrial<'a>,
}

impl Reader<'_> {
    /// The outcome of a run that was not stopped for its time.
    pub(super) fn read(&self) -> Outcome {
        let (raw, trials) = (self.raw, &self.habits.trials);
        let (answer, product) = match trials.stage {
            Stage::Lex => self.read_tokens(),
            Stage::Parse if !self.habits.writes_code_file => (self.answer(), Product::Nothing),
            Stage::Parse | Stage::Run => self.read_code(),
            Stage::Interpret => self.read_output(),
        };
        // A compiler that crashes after writing a code file which proves success has still accepted the source.
        let file_proves_success = raw.file.is_some() && !trials.course.about.convention.leaves_partial_code;
        // A status that changes from one valid program to the next can be that of a signal by chance.
        let by_status = || raw.crash_by_status().filter(|_| self.habits.has_steady_status(self.run_trial));
        let crash = raw.crash.clone().or_else(by_status);
        let end = match (&crash, raw.status) {
            (Some(_), Status::Exited(_) | Status::Killed(_))
                if file_proves_success && trials.stage != Stage::Lex =>
            {
                End::Accepted
            }
            (Some(_), _) => End::Crashed,
            (None, _) => answer,
        };
        let is_shown =
            |line: &&Line| line.role == Role::Message || end != End::Accepted || trials.stage == Stage::Lex;
        let new_lines = text_of(raw.remarks().filter(|line| !self.habits.is_always_usual(line)));
        let mut outcome = Outcome::new(end, product);
        if matches!(end, End::Rejected | End::Unclear { .. }) {
            outcome.errors = messages::errors(&new_lines, &trials.course.about.convention);
        }
        outcome.warnings = messages::warnings(&new_lines);
        outcome.transcript = text_of(raw.lines.iter().filter(is_shown));
        outcome.status = if let Status::Exited(status) = raw.status { Some(status) } else { None };
        outcome.crash = crash;
        if trials.stage == Stage::Interpret {
            outcome.has_only_an_odd_status = end == End::Rejected && !self.reports_an_error(&outcome.product);
            outcome.has_more_output = self.has_more_output();
        }
        outcome
    }

    fn read_code(&self) -> (End, Product) {
        let Some(code) = self.raw.code(|line| self.habits.is_chatter(line, self.run_trial)) else {
            return (self.answer_without_code(), Product::Nothing);
        };
        let mut answer = self.answer();
        if answer == End::Accepted && code.trim().is_empty() && self.has_new_line(|_| true) {
            answer = End::Unclear { complains: true };
        }
        (answer, Product::Code(code))
    }

    fn read_output(&self) -> (End, Product) {
        let output = self.raw.output(|line| self.habits.is_chatter(line, self.run_trial));
        (self.answer(), Product::Output(output))
    }

    /// Whether an interpreter gave a message about an error, or ended just as it does for a faulty program.
    fn reports_an_error(&self, product: &Product) -> bool {
        let habits = self.habits;
        let is_a_message = |line: &Line| {
            line.has_phrase
                || line.reads_like_an_error
                || habits.is_known_rejection(line)
                || habits.starts_like_a_rejection(line)
        };
        self.has_new_line(is_a_message)
            || (product.output().is_empty() && habits.rejects_silently_with(self.raw.status))
    }

    /// Whether standard output has a line of the program's beyond those that are expected.
    fn has_more_output(&self) -> bool {
        let has_message_elsewhere = self.raw.remarks().any(|line| {
            line.role == Role::Message && line.reads_like_an_error && !self.habits.is_always_usual(line)
        });
        let is_the_programs = |line: &Line| {
            let is_prose = line.role == Role::Either;
            let may_be_a_message = line.reads_like_an_error || prose::tells_of_a_stop(&line.text);
            prose::is_a_value(&line.text)
                || (is_prose && !may_be_a_message && (line.is_in_source || has_message_elsewhere))
        };
        let printed = self.raw.product_lines(|line| self.habits.is_chatter(line, self.run_trial));
        printed.filter(|line| !line.is_expected).any(is_the_programs)
    }

    /// It has not accepted the source. Has it said why?
    fn answer_without_code(&self) -> End {
        let exits_calmly = self.raw.status == Status::Exited(0) && self.habits.usual_status() == Some(0);
        let says_nothing_new = self.raw.remarks().all(|line| self.habits.is_always_usual(line));
        if exits_calmly && says_nothing_new { End::Silent } else { End::Rejected }
    }

    fn read_tokens(&self) -> (End, Product) {
        let lines = &self.raw.lines;
        let is_token = |line: &Line| {
            line.role == Role::Product
                || (line.role == Role::Either && !self.habits.is_chatter(line, self.run_trial))
        };
        let listed = &lines[..self.first_error_line()];
        let mut tokens: Vec<_> =
            listed.iter().filter(|line| is_token(line)).filter_map(Line::token).collect();
        let mut answer = self.answer();
        if answer == End::Accepted && tokens.last().map(ToString::to_string) == self.habits.closing_token {
            tokens.pop();
        }
        // A lexer may word an error in any way. So a line after the tokens may be an error message, if the lexer
        // printed nothing like it for the valid trials.
        let after_tokens = lines.iter().rposition(is_token).map_or(0, |last| last + 1);
        let may_be_an_error =
            |line: &Line| !line.outline.is_empty() && self.habits.is_unfamiliar(line, self.run_trial);
        if answer == End::Accepted
            && self.habits.tells_anything()
            && lines[after_tokens..].iter().any(may_be_an_error)
        {
            answer = End::Unclear { complains: false };
        }
        let mut listing = Listing::default();
        for token in tokens {
            listing.push(token);
        }
        (answer, Product::Tokens(listing))
    }

    /// Where a listing ends. A message may quote the faulty line, and that may look like a token.
    fn first_error_line(&self) -> usize {
        let lines = &self.raw.lines;
        let is_error = |line: &Line| {
            let is_message =
                line.has_phrase || self.habits.is_known_rejection(line) || line.reads_like_an_error;
            is_message && self.habits.is_new(line, self.run_trial)
        };
        let Some(error) = lines.iter().position(is_error) else { return lines.len() };
        // The course's own message gives the position, then the line, then the phrase.
        let is_position = |&index: &usize| {
            lines[index].role == Role::Message && messages::gives_a_position(&lines[index].text)
        };
        (error.saturating_sub(3)..error)
            .find(is_position)
            .filter(|_| lines[error].has_phrase)
            .unwrap_or(error)
    }

    fn has_new_line(&self, is_wanted: impl Fn(&Line) -> bool) -> bool {
        self.raw.remarks().any(|line| is_wanted(line) && self.habits.is_new(line, self.run_trial))
    }

    /// Whether it exited as its course says that an error must end.
    fn has_a_prescribed_status(&self) -> bool {
        let convention = &self.habits.trials.course.about.convention;
        let mut statuses = convention.rejected_statuses.iter().chain(&convention.runtime_statuses);
        statuses.any(|&status| self.raw.status == Status::Exited(status))
    }

    /// Whether the compiler accepted the source, apart from what its product shows.
    fn answer(&self) -> End {
        let (habits, doubt) = (self.habits, End::Unclear { complains: true });
        // A signal that the compiler is known to use decides. Any other only raises a doubt.
        let by = |signal| if habits.uses(signal) { End::Rejected } else { doubt };

        if self.has_a_prescribed_status() {
            return End::Rejected;
        }
        let status_may_tell = habits.status_tells || !habits.uses(Signal::NoCodeFile);
        let has_failing_status = status_may_tell && habits.has_failing_status(self.raw, self.run_trial);
        if has_failing_status && habits.uses(Signal::Status) {
            return End::Rejected;
        }
        if self.raw.remarks().any(|line| line.has_phrase && !habits.is_always_usual(line)) {
            return by(Signal::Phrase);
        }
        if self.has_new_line(|line| habits.is_known_rejection(line)) {
            return by(Signal::Message);
        }
        let is_like_an_error = |line: &Line| {
            line.reads_like_an_error
                || (habits.starts_like_a_rejection(line) && habits.is_unfamiliar(line, self.run_trial))
        };
        if self.has_new_line(is_like_an_error) {
            // At the other stages, a right product shows that such a line meant no harm.
            return if habits.trials.stage == Stage::Parse { by(Signal::Message) } else { doubt };
        }
        if has_failing_status {
            return doubt;
        }
        let is_unfamiliar =
            |line: &Line| line.role == Role::Message && habits.is_unfamiliar(line, self.run_trial);
        if habits.uses(Signal::Message) && self.raw.remarks().any(is_unfamiliar) {
            return End::Unclear { complains: false };
        }
        End::Accepted
    }
}
