//! Finding out which extensions a compiler has, for `--ext auto`.
//!
//! Each separable part of an extension is tried on a few of its shortest cases. Only cases that tell
//! something are used: those that a compiler without the extension fails at the stage under test. A
//! compiler that takes all of them has the part, one that takes some has partly built it, and one that
//! takes none lacks it.

use anyhow::Result;
use kconform_ref::diagnostic::Phase;
use rayon::prelude::*;

use super::Settings;
use super::select::skip_reason_for;
use crate::compiler::{Compiler, ReferenceCompiler, Stage};
use crate::course::{Course, Variant};
use crate::judge::{Judge, Mismatch, Verdict};
use crate::suite::{self, Case, Suite};

/// How many cases of a part are tried, beside the programs that must be rejected without the extension.
const PROBES: usize = 4;

/// What probing showed about an extension, or about one part of it.
#[derive(Clone, Debug)]
pub(crate) struct Probed {
    pub(crate) extension: String,
    pub(crate) part: Option<String>,
    pub(crate) state: State,
    /// Whether it adds syntax. If not, a compiler that has only some of it is still a correct one.
    pub(crate) adds_syntax: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Present,
    PartlyBuilt,
    Absent,
    /// The lexer has its tokens, which does not show that the compiler has the rest.
    TokensOnly,
}

/// How a compiler did on one probe.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Right,
    /// It took the new syntax, and went wrong later.
    Taken,
    Refused,
}

struct Prober<'a> {
    course: &'a std::sync::Arc<Course>,
    compiler: &'a dyn Compiler,
    settings: Settings,
}

pub(super) fn probe(suite: &Suite, settings: &Settings, compiler: &dyn Compiler) -> Result<Vec<Probed>> {
    // A suite of the user's own need not have probes for the course's extensions.
    let mut built_in = None;
    if !suite.has_course_cases {
        built_in = Some(Suite::load(&suite.course, &suite::Settings::default())?);
    }
    let mut subjects = Vec::new();
    for extension in &suite.extensions {
        let cases = &built_in.as_ref().filter(|_| extension.built_in).unwrap_or(suite).cases;
        match suite.course.about.parts_of(&extension.name) {
            [] => subjects.push((cases, &extension.name, None)),
            parts => subjects.extend(parts.iter().map(|part| (cases, &extension.name, Some(part)))),
        }
    }
    let prober =
        Prober { course: &suite.course, compiler, settings: Settings { step: None, ..settings.clone() } };
    subjects
        .into_par_iter()
        .with_max_len(1)
        .map(|(cases, extension, part)| prober.probe(cases, extension, part))
        .collect()
}

impl Prober<'_> {
    fn probe(&self, cases: &[Case], extension: &String, part: Option<&String>) -> Result<Probed> {
        let only = std::slice::from_ref(extension);
        let is_of_part = |case: &&Case| match part {
            Some(part) => self.course.parts_used(&case.source, &case.variant(only)) == [part.as_str()],
            None => true,
        };
        let own =
            cases.iter().filter(|case| case.requires == only && !case.advisory && self.applies(case, only));
        let mut candidates: Vec<&Case> = own
            .filter(|case| case.probe || case.expect.rejection().is_none() || case.expect.lines.is_some())
            .collect();
        candidates.sort_by_key(|case| (!case.probe, case.source.len()));
        let telling = || candidates.iter().copied().filter(is_of_part).filter(|case| self.tells(case));
        let probes: Vec<&Case> = telling().take(PROBES).collect();
        let mut answers = probes.iter().map(|case| self.answer(case, only)).collect::<Result<Vec<_>>>()?;

        let adds_syntax = probes.iter().any(|case| self.is_new_syntax(case));
        if adds_syntax && answers.iter().all(|answer| *answer == Answer::Refused) {
            let topic = probes[0].id.rsplit_once('/').map_or("", |(folder, _)| folder);
            let switched_off = cases
                .iter()
                .filter(|case| case.unless == only && case.id.starts_with(topic) && self.applies(case, &[]));
            for case in switched_off.filter(is_of_part).filter(|case| self.is_new_syntax(case)).take(PROBES) {
                answers.push(if self.accepts(case)? { Answer::Taken } else { Answer::Refused });
            }
        }
        let mut state = if answers.iter().all(|answer| *answer == Answer::Refused) || self.accepts_anything()
        {
            State::Absent
        } else if answers.contains(&Answer::Refused) || !answers.contains(&Answer::Right) {
            State::PartlyBuilt
        } else {
            State::Present
        };
        if state == State::PartlyBuilt && self.takes_all(telling(), only)? {
            state = State::Present;
        }
        if state != State::Absent
            && self.settings.stage == Stage::Lex
            && !self.is_only_tokens(cases, extension)
        {
            state = State::TokensOnly;
        }
        Ok(Probed { extension: extension.clone(), part: part.cloned(), state, adds_syntax })
    }

    fn applies(&self, case: &Case, extensions: &[String]) -> bool {
        skip_reason_for(self.compiler, case, &self.course.about, &self.settings, extensions).is_none()
    }

    /// Whether a compiler without the extension fails `case`. With no reference to ask, we take it that it does.
    fn tells(&self, case: &Case) -> bool {
        let Ok(reference) = ReferenceCompiler::new(self.course) else { return true };
        if self.needs_what_reference_always_has(case) {
            return true;
        }
        let judgement = Judge::for_case(case, self.course, &reference, self.settings.stage, &[]).judge(case);
        judgement.is_ok_and(|judgement| judgement.failure.is_some_and(|failure| !failure.is_minor))
    }

    /// Whether `case` is a valid program that uses an extension which the reference cannot switch off. A compiler
    /// without the extension rejects it, though its lexer may well have all the tokens.
    fn needs_what_reference_always_has(&self, case: &Case) -> bool {
        let Some(reference) = &self.course.reference else { return false };
        self.settings.stage != Stage::Lex
            && case.expect.rejection().is_none()
            && reference.takes_unclaimed(&case.source, &case.variant(&[]))
    }

    /// Whether `case` is valid only with its extension, and not even well formed without it. A compiler that
    /// checks no names takes `continue;` for an expression, so accepting that shows nothing.
    fn is_new_syntax(&self, case: &Case) -> bool {
        let Some(reference) = &self.course.reference else { return true };
        let is_malformed =
            |errors: Vec<kconform_ref::diagnostic::Diagnostic>| errors[0].class.phase < Phase::Semantic;
        !case.is_for_lexer()
            && case.expect.lines.is_none()
            && reference.parse(&case.source, &case.variant(&[])).is_err_and(is_malformed)
    }

    fn answer(&self, case: &Case, extensions: &[String]) -> Result<Answer> {
        let judge = Judge::for_case(case, self.course, self.compiler, self.settings.stage, extensions);
        let Some(failure) = judge.probe(case)?.failure.filter(|failure| !failure.is_minor) else {
            return Ok(Answer::Right);
        };
        let wrote_code = failure.verdict().is_at_run_time() || failure.verdict() == Verdict::BadAssembly;
        Ok(if wrote_code && self.is_new_syntax(case) { Answer::Taken } else { Answer::Refused })
    }

    /// A fault elsewhere in the compiler can spoil the output of the few probes. It has the extension all the
    /// same if it writes code for each of `cases`, and is right more often than chance would explain.
    fn takes_all<'c>(&self, cases: impl Iterator<Item = &'c Case>, extensions: &[String]) -> Result<bool> {
        let (mut right, mut wrong) = (Vec::new(), 0);
        for case in cases {
            let judge = Judge::for_case(case, self.course, self.compiler, self.settings.stage, extensions);
            match judge.probe(case)?.failure.filter(|failure| !failure.is_minor) {
                None => right.push(case),
                Some(failure) if failure.verdict().is_at_run_time() && self.is_invalid_without(case) => {
                    wrong += 1
                }
                Some(_) => return Ok(false),
            }
        }
        Ok(right.len() > wrong || right.iter().any(|case| self.is_new_syntax(case)))
    }

    fn is_invalid_without(&self, case: &Case) -> bool {
        let reference = self.course.reference.as_ref();
        reference.is_some_and(|reference| reference.compile(&case.source, &case.variant(&[])).is_err())
    }

    fn accepts(&self, case: &Case) -> Result<bool> {
        let judgement =
            Judge::for_case(case, self.course, self.compiler, self.settings.stage, &[]).probe(case)?;
        Ok(judgement.failure.is_some_and(|failure| matches!(failure.mismatch, Mismatch::Accepted { .. })))
    }

    /// A parser that never says no would seem to have every extension.
    fn accepts_anything(&self) -> bool {
        self.settings.stage == Stage::Parse
            && self.compiler.learnt().is_some_and(|learnt| learnt.signals.is_empty())
    }

    /// Whether the whole extension is in the lexer, as a kind of comment is.
    fn is_only_tokens(&self, cases: &[Case], extension: &String) -> bool {
        if !self.course.about.extension_names().any(|name| name == extension) {
            return cases.iter().filter(|case| case.requires.contains(extension)).all(Case::is_for_lexer);
        }
        let phrases = |variant: Variant| {
            self.course.phrase_grammar(&variant).ok().map(|grammar| grammar.with_first_sets())
        };
        phrases(Variant::default()) == phrases(Variant::new(None, [extension]))
    }
}
