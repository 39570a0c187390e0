//! Running the trials, which show that someone else's compiler works at all, and what its habits are.
//!
//! `trial` makes the programs, and `habits` draws the conclusions. The trials are run one after another, so
//! that they cannot disturb one another.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::Result;

use super::external::External;
use super::habits::{ALL_COPIES, FIRST_COPIES, Habits};
use super::raw_output::RawOutput;
use super::trial::{Trials, has_blank_line};
use super::unusable::{self, Trouble, Unusable};
use super::{Compiler, Doubt, Lack, Purpose, Request, Stage, Tried, Try, Unfinished, settle};
use crate::process;

impl External {
    /// The compiler's habits in each dialect that it has.
    pub(super) fn learn_each_dialect(&self) -> Result<Vec<Habits>> {
        let wanted = &self.settings.dialect;
        let mut habits = Vec::new();
        for dialect in self.dialects() {
            let is_wanted = wanted.is_none() || *wanted == dialect;
            if is_wanted && self.launcher.lacks(dialect.as_deref()).is_none() {
                habits.push(self.learn_how_it_reads(self.trials(dialect.as_deref()))?);
            }
        }
        if habits.is_empty() {
            let lack = self.launcher.lacks(wanted.as_deref()).unwrap_or(Lack::Stage(Stage::Lex));
            return Err(Unusable::new(self.name(), Trouble::Lacks(lack)).into());
        }
        Ok(habits)
    }

    fn trials(&self, dialect: Option<&str>) -> Trials {
        Trials::new(&self.course, dialect, &self.settings)
    }

    /// The course's own language, and its dialects that have this stage.
    fn dialects(&self) -> Vec<Option<String>> {
        let mut dialects = vec![None];
        for dialect in &self.course.about.dialects {
            if self.settings.stage == Stage::Lex || !dialect.lexer_only {
                dialects.push(Some(dialect.name.clone()));
            }
        }
        dialects
    }

    /// An interpreter that cannot take its source as a path is given it on standard input, if the course does that.
    fn learn_how_it_reads(&self, trials: Trials) -> Result<Habits> {
        let may_read_input = trials.stage == Stage::Interpret && self.course.about.convention.source_on_stdin;
        match self.learn_with_style(&trials) {
            Err(error) if may_read_input && error.is::<Unusable>() => {
                self.learn_with_style(&Trials { source_is_input: true, ..trials })
            }
            learnt => learnt,
        }
    }

    pub(super) fn learn(&self, mut trials: Trials) -> Result<Habits> {
        let trivial = self.try_trivial(&trials)?;
        let mut faulty =
            Vec::from_iter(trials.faulty().iter().filter_map(|one| self.run_trial(&trials, one)));
        let mut copies = self.run_first_copies(&trials);
        if self.rejects_blank_lines(&trials, &trivial, &copies, &faulty) {
            trials.avoids_blank_lines = true;
            copies = self.run_first_copies(&trials);
        }
        copies.retain(|(_, copy)| copy.has_code() || !trivial.has_code());
        faulty.retain(|raw| raw.crash.is_none());
        let mut valid = vec![(trials.trivial.clone(), trivial)];
        valid.extend(copies);

        let habits =
            Habits::learn(trials.clone(), &valid, &faulty, &|source| self.run_trial(&trials, source));
        process::check_interrupt()?;
        match (self.lost_trial.get(), unusable::trouble_with_habits(&valid[0].1, &habits)) {
            (Some(why @ Unfinished::Spoilt(_)), _) | (Some(why), Some(_)) => Err(why.clone().into_error()),
            (None, Some(trouble)) => Err(self.unusable(trouble, &trials, &valid[0].1)),
            (_, None) => Ok(habits),
        }
    }

    /// The first copies of the trivial program that it finishes, each with its run.
    fn run_first_copies(&self, trials: &Trials) -> Vec<(String, RawOutput)> {
        let sources = (1..=FIRST_COPIES).map(|number| trials.copy(number));
        sources.filter_map(|source| self.run_trial(trials, &source).map(|raw| (source, raw))).collect()
    }

    /// Whether it rejects every copy of the trivial program that ends in a blank line. What it does for those
    /// must not be taken as its way of saying yes.
    fn rejects_blank_lines(
        &self,
        trials: &Trials,
        trivial: &RawOutput,
        first_copies: &[(String, RawOutput)],
        faulty: &[RawOutput],
    ) -> bool {
        let is_rejected = |copy: &RawOutput| is_like_a_rejection(copy, trivial, faulty);
        let first = Vec::from_iter(first_copies.iter().filter(|(source, _)| has_blank_line(source)));
        let is_rejected_too =
            |number| self.run_trial(trials, &trials.copy(number)).is_some_and(|copy| is_rejected(&copy));
        !first.is_empty()
            && first.iter().all(|(_, copy)| is_rejected(copy))
            && (FIRST_COPIES + 1..=ALL_COPIES).all(is_rejected_too)
    }

    /// A compiler that handles nothing must earn no points for rejecting, so this is an error if it fails.
    fn try_trivial(&self, trials: &Trials) -> Result<RawOutput> {
        let restyled = trials.restyled(&trials.trivial);
        let (request, start) = (trials.request(restyled.as_ref().unwrap_or(&trials.trivial)), Instant::now());
        let mut history = Vec::new();
        let tried = settle(Try::FIRST, Purpose::Verdict, |how| {
            let tried = self.run(&Request { how, ..request })?;
            let Ok(raw) = &tried.result else { return Ok(tried) };
            let has_trouble = unusable::trouble_with(raw, trials).is_some();
            history.push((tried.how, has_trouble, raw.crash.clone()));
            let doubt = match raw.stopped_at {
                // No limit on work is higher than that for the trivial program.
                Some(_) => None,
                None if !tried.how.is_plain && (has_trouble || raw.crash.is_some()) => Some(Doubt::Tracing),
                None if has_trouble && self.shares_files_with_a_class() => Some(Doubt::Neighbours),
                None => tried.doubt,
            };
            Ok(Tried { doubt, ..tried })
        })?;
        let (how, work) = (tried.how, tried.trace.as_ref().map_or(0, |trace| trace.work));
        let raw = tried.required()?;
        if let Some(trouble) = unusable::trouble_with(&raw, trials) {
            return Err(self.unusable(trouble, trials, &raw));
        }

        // What spoilt an earlier try would spoil the cases too.
        let traced_alike = |(earlier, had_trouble, crash): &(Try, bool, _)| {
            !earlier.is_plain && !had_trouble && *crash == raw.crash
        };
        if how.is_plain && !history.iter().any(traced_alike) {
            self.launcher.stop_tracing(trials.dialect.as_deref());
        }
        if history.iter().any(|(earlier, had_trouble, _)| earlier.is_plain && *had_trouble) {
            self.is_kept_apart.store(true, Relaxed);
        }
        self.limiter.note(start.elapsed(), work);
        Ok(raw)
    }

    fn unusable(&self, trouble: Trouble, trials: &Trials, raw: &RawOutput) -> anyhow::Error {
        let printed = raw.printed();
        let is_vague = matches!(trouble, Trouble::Rejected | Trouble::NoCode(_) | Trouble::NoTokens);
        let mut plainer = None;
        if is_vague || matches!(trouble, Trouble::WrongOutput) {
            plainer = self.launcher.start_trouble(&printed);
        }
        if is_vague && plainer.is_none() {
            plainer = self.other_language(trials);
        }
        let trouble = plainer.unwrap_or(trouble);
        Unusable { compiler: self.name(), trouble, program: trials.trivial.clone(), printed }.into()
    }

    /// Looks for a dialect whose trivial program the compiler gets right.
    fn other_language(&self, tried: &Trials) -> Option<Trouble> {
        let handles = |dialect: &String| {
            let trials = self.trials(Some(dialect));
            // The compiler is started as before, and only given another source.
            let Some(raw) = self.run_trial(tried, &trials.trivial) else { return false };
            unusable::has_right_code(&raw, &trials)
                || (trials.stage == Stage::Lex && unusable::lists_its_tokens(&raw, &trials))
        };
        let mut others = self.dialects().into_iter().filter(|dialect| *dialect != tried.dialect).flatten();
        let dialect = others.find(handles)?;
        Some(Trouble::OtherLanguage(Lack::of_dialect(&self.course.about, &dialect)))
    }

    /// Runs one trial. Gives nothing if the compiler does not finish it.
    pub(super) fn run_trial(&self, trials: &Trials, source: &str) -> Option<RawOutput> {
        let restyled = trials.restyled(source);
        let request = trials.request(restyled.as_deref().unwrap_or(source));
        let is_worth_waiting = self.settings.is_for_marks || !self.hangs_on_trials.load(Relaxed);
        let purpose = if is_worth_waiting { Purpose::Probe } else { Purpose::Survey };
        let tried = settle(Try::FIRST, purpose, |how| self.run(&Request { how, ..request }));
        match tried.map_or_else(|error| Err(Unfinished::Spoilt(compose!("{error:#}"))), |tried| tried.result)
        {
            Ok(raw) if raw.stopped_at.is_none() => return Some(raw),
            Ok(_) | Err(Unfinished::ShortWait) => self.hangs_on_trials.store(true, Relaxed),
            Err(why) => _ = self.lost_trial.set(why),
        }
        None
    }
}

/// Whether the run of a valid `copy` differs from that of the `trivial` program as the `faulty` runs do.
fn is_like_a_rejection(copy: &RawOutput, trivial: &RawOutput, faulty: &[RawOutput]) -> bool {
    let has_other_status = copy.status != trivial.status;
    let has_their_status = !faulty.is_empty() && faulty.iter().all(|raw| raw.status == copy.status);
    let complains = copy.remarks().filter(|line| !trivial.prints(line)).any(|line| {
        let is_theirs = faulty.iter().any(|raw| raw.prints(line));
        line.has_phrase || line.reads_like_an_error || (is_theirs && has_other_status)
    });
    let has_lost_its_product = trivial.has_code() && !copy.has_code();
    complains || has_lost_its_product || copy.crash != trivial.crash || (has_other_status && has_their_status)
}
