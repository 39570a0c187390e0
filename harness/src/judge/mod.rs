//! From a compiler's outcome to a verdict. `cargo test`, `check`, `grade` and the fuzzers all come here.

mod code;
mod verdict;

use anyhow::Result;
pub(crate) use code::interpret;
pub(crate) use verdict::{Problem, Verdict};

use crate::compiler::{Compiler, End, Outcome, Reported, Request, Stage};
use crate::course::{Course, Misbehaviour, Variant};
use crate::suite::{Case, Expect, ExpectedError};
use crate::text::{count, excerpt};

/// How many lines of a compiler's messages a problem keeps.
const TRANSCRIPT_LINES: usize = 12;

#[derive(Clone, Copy)]
pub(crate) struct Judge<'a> {
    pub(crate) course: &'static dyn Course,
    pub(crate) compiler: &'a dyn Compiler,
    pub(crate) stage: Stage,
    pub(crate) variant: Variant,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Judgement {
    /// The gravest thing that is wrong.
    pub(crate) problem: Option<Problem>,
    /// The first error that the compiler reported, as far as its message tells.
    pub(crate) reported: Option<Reported>,
    /// The running time of its code, on a machine that counts it.
    pub(crate) cycles: Option<u64>,
}

impl Judge<'_> {
    pub(crate) fn judge(&self, case: &Case) -> Result<Judgement> {
        let outcome = match case.assembly {
            true => Outcome::new(End::Accepted, case.source.clone()),
            false => self.compiler.compile(&Request {
                source: &case.source,
                stage: self.stage,
                variant: self.variant,
            })?,
        };
        let mut judgement = Judgement { reported: outcome.errors.first().cloned(), ..Judgement::default() };
        let expect = &case.expect;
        let problem = match (outcome.end, expect.rejection()) {
            (End::TimedOut, _) => Some(Problem {
                cause: Some("the compiler does not finish".into()),
                ..Problem::new(Verdict::CompilerTimeout, "the compiler did not finish, even when run alone")
            }),
            (End::Crashed, _) => Some(crash(&outcome)),
            _ if self.stage == Stage::Lex => self.listing(expect, &outcome),
            (End::Rejected, Some(error)) => self.rejection(expect, error, &outcome),
            (End::Accepted, Some(_)) => {
                Some(Problem::new(Verdict::AcceptedInvalid, accepted(expect, "it was accepted")))
            }
            (End::Silent, Some(_)) => {
                let what = "the compiler wrote no code, but gave no message and exited with 0";
                Some(Problem::new(Verdict::AcceptedInvalid, accepted(expect, what)))
            }
            (End::Rejected, None) => Some(rejected(&outcome)),
            (End::Silent, None) => {
                Some(Problem::new(Verdict::RejectedValid, "this program is valid, but no code was written"))
            }
            (End::Accepted, None) if self.stage == Stage::Parse => None,
            (End::Accepted, None) => {
                let of_code = self.code(case, &outcome.product, &mut judgement.cycles)?;
                let all = of_code.into_iter().chain(self.warnings(expect, &outcome));
                all.min_by_key(|problem| problem.is_minor)
            }
        };
        judgement.problem = problem.map(|problem| {
            let problem =
                if outcome.crash.is_some() && !problem.is_minor { crash(&outcome) } else { problem };
            Problem {
                transcript: excerpt(&outcome.transcript, TRANSCRIPT_LINES),
                code: outcome.product,
                ..problem
            }
        });
        Ok(judgement)
    }

    /// Adds to a problem of the running code where it went wrong, and why.
    pub(crate) fn explain(&self, case: &Case, problem: &mut Problem) {
        if !problem.verdict.is_at_run_time() {
            return;
        }
        let reference = self.course.compile(&case.source, self.variant).ok();
        let misbehaviour = Misbehaviour {
            code: &problem.code,
            reference_code: reference.as_ref().map(|compiled| compiled.code.as_str()),
            stdin: case.stdin.as_bytes(),
            expected: case.expect.stdout.as_deref().unwrap_or_default(),
        };
        if let Some(explanation) = self.course.machine(self.variant, &problem.code).explain(&misbehaviour) {
            problem.explained(explanation);
        }
    }

    fn listing(&self, expect: &Expect, outcome: &Outcome) -> Option<Problem> {
        let (expected, actual) = (expect.tokens.as_deref().unwrap_or_default(), outcome.product.as_str());
        let stopped = outcome.end != End::Accepted;
        let wrong =
            |verdict, message: String| Some(Problem::new(verdict, message).comparing(expected, actual));
        match expect.error {
            _ if !self.compiler.is_reference() && expect.also_tokens.as_deref() == Some(actual) => None,
            Some(error) if stopped && actual == expected => self.rejection(expect, error, outcome),
            // A lexer may print an error of its own wording and exit with 0. Stopping at the right place shows it.
            Some(_) if actual == expected && !outcome.transcript.trim_end().ends_with(actual.trim_end()) => {
                None
            }
            Some(_) if actual == expected && actual.is_empty() && !outcome.transcript.trim().is_empty() => {
                None
            }
            Some(_) if !stopped => wrong(Verdict::AcceptedInvalid, accepted(expect, "the lexer went on")),
            None if stopped => Some(rejected(outcome).comparing(expected, actual)),
            None if actual == expected => None,
            _ => wrong(Verdict::WrongTokens, "the tokens differ".into()),
        }
    }

    /// A source was rejected, as it should be. Was it for the right reason?
    fn rejection(&self, expect: &Expect, error: ExpectedError, outcome: &Outcome) -> Option<Problem> {
        let first = outcome.errors.first().cloned().unwrap_or_default();
        if let Some(lines) = &expect.lines {
            // One that stops at the first error need not word it so that we can count it.
            let reported = outcome.errors.len().max(1);
            let actual: Vec<usize> = outcome.errors.iter().filter_map(|error| error.line).collect();
            if reported != lines.len() {
                let (due, came) = (count(lines.len(), "error"), count(reported, "error"));
                let message = format!(
                    "expected {due}, on lines {lines:?}, but the messages hold {came}, on lines {actual:?}"
                );
                return Some(Problem::new(Verdict::WrongErrors, message));
            }
            if actual.len() == lines.len() && actual != *lines {
                return Some(Problem::new(
                    Verdict::ErrorClass,
                    format!("expected errors on lines {lines:?}, not {actual:?}"),
                ));
            }
        }
        let agrees = (first.phases.is_empty() || first.phases.contains(&error.phase))
            && error.kind.zip(first.kind.as_deref()).is_none_or(|(expected, actual)| expected == actual)
            && expect.line.zip(first.line).is_none_or(|(expected, actual)| expected == actual);
        (!agrees).then(|| Problem::new(Verdict::ErrorClass, format!("expected {}, not {first}", due(expect))))
    }

    /// Other compilers word and group warnings as they like, so only a wrong silence or a wrong warning fails.
    fn warnings(&self, expect: &Expect, outcome: &Outcome) -> Option<Problem> {
        let (expected, actual) = (expect.warnings.as_ref()?, &outcome.warnings);
        let agrees = expected.len() == actual.len()
            && expected.iter().zip(actual).all(|(expected, actual)| {
                actual.kind.as_ref().is_none_or(|kind| *kind == expected.kind)
                    && actual.line.is_none_or(|line| line == expected.line)
            });
        let due: Vec<String> =
            expected.iter().map(|warning| format!("{} on line {}", warning.kind, warning.line)).collect();
        let due = if due.is_empty() { "no warning".into() } else { due.join(", ") };
        let lines: Vec<usize> = actual.iter().filter_map(|warning| warning.line).collect();
        let message = format!(
            "expected {due}, but the messages hold {}, on lines {lines:?}",
            count(actual.len(), "warning")
        );
        let is_minor = expected.is_empty() == actual.is_empty();
        (!agrees).then(|| Problem { is_minor, ..Problem::new(Verdict::WrongWarnings, message) })
    }
}

/// The expected error, in words.
fn due(expect: &Expect) -> String {
    let error = expect.error.map_or(String::new(), |error| error.to_string());
    expect.line.map_or(error.clone(), |line| format!("{error} on line {line}"))
}

fn accepted(expect: &Expect, what: &str) -> String {
    format!("this has an error ({}), but {what}", due(expect))
}

fn rejected(outcome: &Outcome) -> Problem {
    let reported = outcome.errors.first().map_or(String::new(), |error| format!(" ({error})"));
    Problem::new(Verdict::RejectedValid, format!("this is valid, but it was rejected{reported}"))
}

fn crash(outcome: &Outcome) -> Problem {
    let message = format!("the compiler crashed: {}", outcome.crash.as_deref().unwrap_or_default());
    Problem { cause: Some(message.clone()), ..Problem::new(Verdict::CompilerCrash, message) }
}
