//! Searching for faults with generated inputs.
//!
//! A fuzzer makes inputs, and has an oracle that turns any input into a case. From there on it is the
//! judge's usual work. Input number `n` depends only on the seed and `n`, and failures are taken up in
//! that order, so the findings do not depend on the number of jobs.

mod diagnosis;
mod finding;
mod lexer;
mod oracle;
mod parser;
mod programs;
mod shrink;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use diagnosis::{Passed, Ran};
use fastrand::Rng;
pub(crate) use finding::Finding;
use indicatif::ProgressBar;
use kconform_ref::lang::Advisory;
use oracle::Oracle;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::compiler::trace::Trace;
use crate::compiler::{Care, Compiler, Limit, Stage, Trouble, Unusable, Warmth};
use crate::course::{Course, Program, Scope, Variant};
use crate::grammar::Node;
use crate::judge::{Failure, Judge, Judgement, Mismatch, Verdict};
use crate::process::{Interrupted, check_interrupt};
use crate::suite::Case;

/// The search also ends after this many shrinkings for each finding asked for: more is rarely news.
const SHRINKINGS_PER_FINDING: usize = 3;
/// How often an input is made anew when the oracle cannot vouch for it.
const ATTEMPTS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    /// Token sequences, near misses and stray characters, against the micro-syntax
    Lexer,
    /// Sentences and their mutations, against the macro-syntax and the side rules
    Parser,
    /// Valid programs, against the interpreter
    Programs,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lexer => "lexer",
            Self::Parser => "parser",
            Self::Programs => "programs",
        }
    }

    /// The stage at which the compiler is called, given the one that the user asked for.
    pub(crate) fn stage(self, asked: Stage) -> Result<Stage> {
        ensure!(self == Self::Lexer || asked != Stage::Lex, "a lexer can only be fuzzed with `fuzz lexer`");
        ensure!(
            self != Self::Programs || asked == Stage::Run,
            "`fuzz programs` runs the code, so it needs --stage run"
        );
        Ok(if self == Self::Lexer { Stage::Lex } else { asked })
    }
}

struct Input {
    program: Program,
    /// The tree that it was made from, if it was.
    tree: Option<Node>,
}

/// Tries a smaller input, and tells whether it fails in the same way.
type StillFails<'a> = dyn FnMut(&Program) -> bool + 'a;

trait Fuzzer: Sync {
    /// Input number `index`; `None` asks for any random one.
    fn input(&self, index: Option<u64>, rng: &mut Rng) -> Input;

    /// What a correct compiler does with `program`. `None` if correct compilers may differ.
    fn case(&self, program: &Program) -> Option<Case>;

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>);
}

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) kind: Kind,
    pub(crate) seed: u64,
    pub(crate) count: u64,
    pub(crate) time: Option<Duration>,
    pub(crate) most_findings: usize,
}

/// What the compiler is expected to have.
pub(crate) struct Settings {
    pub(crate) stage: Stage,
    pub(crate) step: Option<u8>,
    pub(crate) variant: Variant,
    /// Whether what would be a note counts.
    pub(crate) strict: bool,
}

#[derive(Default)]
pub(crate) struct Fuzzed {
    pub(crate) tried: u64,
    pub(crate) findings: Vec<Finding>,
    pub(crate) interrupted: bool,
    passed: Passed,
}

struct Search<'a> {
    fuzzer: Box<dyn Fuzzer + 'a>,
    judge: Judge<'a>,
    /// Whether what would be a note counts.
    strict: bool,
    shrinkings: usize,
    passed: Passed,
}

/// An input's case, and what is wrong with the compiler's answer.
#[derive(Clone)]
struct Failed {
    case: Case,
    failure: Failure,
    trace: Option<Arc<Trace>>,
}

pub(crate) fn fuzz(
    plan: Plan,
    course: &Course,
    settings: &Settings,
    compiler: &dyn Compiler,
    progress: &ProgressBar,
) -> Result<Fuzzed> {
    let variant = settings.variant.clone();
    let dialect = course.about.dialect_of(&variant).map(|dialect| dialect.name.as_str());
    if let Some(lack) = compiler.lacks(settings.stage, dialect) {
        return Err(Unusable::new(compiler.name(), Trouble::Lacks(lack)).into());
    }
    let advisory = if compiler.is_reference() { Advisory::Follow } else { Advisory::Refuse };
    let step = settings.step.unwrap_or(course.about.last_step());
    let oracle = Oracle::new(course, Scope { variant: variant.clone(), step, advisory })?;
    let fuzzer: Box<dyn Fuzzer> = match plan.kind {
        Kind::Lexer => Box::new(lexer::LexerFuzzer::new(oracle, plan.seed)),
        Kind::Parser => Box::new(parser::ParserFuzzer::new(oracle, settings.stage)?),
        Kind::Programs => Box::new(programs::ProgramFuzzer::new(oracle)?),
    };
    let judge = Judge { course, compiler, stage: settings.stage, variant };
    let mut search = Search {
        fuzzer,
        judge,
        strict: settings.strict || compiler.is_reference(),
        shrinkings: 0,
        passed: Passed::default(),
    };
    let mut fuzzed = Fuzzed::default();
    match search.run(plan, &mut fuzzed, progress) {
        Err(error) if error.is::<Interrupted>() => fuzzed.interrupted = true,
        other => other?,
    }
    Ok(Fuzzed { passed: search.passed, ..fuzzed })
}

impl Search<'_> {
    fn run(&mut self, plan: Plan, fuzzed: &mut Fuzzed, progress: &ProgressBar) -> Result<()> {
        let start = Instant::now();
        let batch = if self.judge.compiler.is_reference() { 1024 } else { 32 };
        let has_time = || plan.time.is_none_or(|time| start.elapsed() < time);
        let mut next = 0;
        while next < plan.count && has_time() {
            let indexes: Vec<u64> = (next..plan.count.min(next + batch)).collect();
            next += batch;
            let results: Vec<_> = indexes.par_iter().map(|&index| self.try_input(plan.seed, index)).collect();
            for (index, result) in indexes.into_iter().zip(results) {
                let failure = result?;
                fuzzed.tried += 1;
                if let Some((input, failure)) = failure.map(|boxed| *boxed) {
                    self.take_up(index, input, failure, &mut fuzzed.findings)?;
                    progress.set_message(crate::text::count(fuzzed.findings.len(), "finding"));
                    if fuzzed.findings.len() == plan.most_findings
                        || self.shrinkings == plan.most_findings * SHRINKINGS_PER_FINDING
                        || !has_time()
                    {
                        return Ok(());
                    }
                }
            }
            progress.set_position(fuzzed.tried);
        }
        Ok(())
    }

    fn try_input(&self, seed: u64, index: u64) -> Result<Option<Box<(Input, Failed)>>> {
        check_interrupt()?;
        // Hashing keeps the streams of neighbouring indexes apart.
        let rng =
            &mut Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(index).u64(..).rotate_left(29));
        for attempt in 0..ATTEMPTS {
            let input = self.fuzzer.input(Some(index).filter(|_| attempt < ATTEMPTS / 10), rng);
            if let Some(case) = self.fuzzer.case(&input.program) {
                return Ok(self.fails(case, Care::Quick)?.map(|failure| Box::new((input, failure))));
            }
        }
        anyhow::bail!(
            "the generator made no usable input in {ATTEMPTS} attempts; does the spec fit the course?"
        )
    }

    fn fails(&self, case: Case, care: Care) -> Result<Option<Failed>> {
        let Judgement { failure, product, trace, .. } = self.judge.judge_with(&case, care)?;
        if let Some(failure) = failure.filter(|failure| self.strict || !failure.is_minor) {
            return Ok(Some(Failed { case, failure, trace }));
        }
        if !self.judge.compiler.is_reference() {
            self.passed.keep(Ran { case, product, trace });
        }
        Ok(None)
    }

    /// No finding rests on a short wait or on a warm JVM. Gives the failure as a careful run shows it, if it does.
    fn confirm(&self, failed: Failed) -> Result<Option<Failed>> {
        let is_unconfirmed = matches!(failed.failure.mismatch, Mismatch::Stopped(Limit::Shortened));
        if is_unconfirmed || self.judge.compiler.warmth() != Warmth::Cold {
            return self.fails(failed.case, Care::Full);
        }
        Ok(Some(failed))
    }

    /// Counts a failure toward a finding that explains it, or else shrinks it into a new one.
    fn take_up(
        &mut self,
        index: u64,
        input: Input,
        failed: Failed,
        findings: &mut Vec<Finding>,
    ) -> Result<()> {
        let whole = Finding::new(&self.judge, index, failed.clone());
        if let Some(known) = findings.iter_mut().find(|known| known.explains(&whole)) {
            known.inputs += 1;
            return Ok(());
        }
        let Some(failed) = self.confirm(failed)? else { return Ok(()) };
        self.shrinkings += 1;
        let mut shrinking = Shrinking::new(self, failed.clone());
        self.fuzzer.shrink(input, &mut |program| shrinking.still_fails(program));
        let mut smallest = failed;
        if shrinking.error.is_none()
            && let Some(confirmed) = self.confirm(shrinking.smallest)?
        {
            smallest = confirmed;
        }
        let shrunk = Finding::new(&self.judge, index, smallest);
        match findings.iter_mut().find(|known| known.explains(&shrunk)) {
            Some(known) => known.inputs += 1,
            None => findings.push(shrunk),
        }
        // What was found before an error, such as Ctrl-C, is still reported.
        shrinking.error.map_or(Ok(()), Err)
    }
}

/// The state of shrinking one failure.
struct Shrinking<'a> {
    search: &'a Search<'a>,
    smallest: Failed,
    tried: FxHashSet<(String, String)>,
    /// How many more times the compiler may be run.
    budget: usize,
    error: Option<anyhow::Error>,
}

impl<'a> Shrinking<'a> {
    fn new(search: &'a Search<'a>, failed: Failed) -> Self {
        let budget = if failed.failure.verdict() == Verdict::CompilerTimeout { 60 } else { 3000 };
        Self { search, smallest: failed, tried: FxHashSet::default(), budget, error: None }
    }

    /// Tries `program`, and keeps it as the smallest if it fails in the same way.
    fn still_fails(&mut self, program: &Program) -> bool {
        if self.budget == 0 || self.error.is_some() {
            return false;
        }
        if !self.tried.insert((program.source.clone(), program.stdin.clone())) {
            return false;
        }
        let Some(case) = self.search.fuzzer.case(program) else { return false };
        self.budget -= 1;
        match self.judge(case) {
            Ok(Some(failed)) if failed.failure.verdict() == self.smallest.failure.verdict() => {
                self.smallest = failed;
                true
            }
            Ok(_) => false,
            Err(error) => {
                self.error = Some(error);
                false
            }
        }
    }

    fn judge(&self, case: Case) -> Result<Option<Failed>> {
        check_interrupt()?;
        self.search.fails(case, Care::Quick)
    }
}
