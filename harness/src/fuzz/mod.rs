//! Searching for faults with generated inputs.
//!
//! A [`Fuzzer`] makes inputs, and has an oracle that turns any input into a case. From there on it is the
//! judge's usual work. `search` drives one fuzzer: it has each new failure made small (`shrink`), works
//! out what sets that failure off (`features`, `known`), and steers later inputs away from it. At the end,
//! `diagnosis` joins the small failures that are one fault.
//!
//! Inputs are tried in batches of a fixed size, and what is learnt from a batch is taken up in the order of
//! its inputs. So the findings depend on the seed, and not on the number of jobs.

mod change;
mod corpus;
mod diagnosis;
mod features;
mod finding;
mod known;
mod lexer;
mod oracle;
mod parser;
mod programs;
mod search;
mod shrink;
mod smaller;
mod steer;
mod tester;
mod unclaimed;
mod words;

use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use diagnosis::Collected;
use fastrand::Rng;
pub(crate) use finding::Finding;
use indicatif::ProgressBar;
use kconform_ref::lang::Advisory;
use kconform_ref::wording::Text;
use oracle::Oracle;
use search::Search;
use tester::Tester;

use crate::compiler::{Compiler, Stage, Trouble, Unusable};
use crate::course::{Course, Hints, Program, Scope, Variant};
use crate::diagnose::Example;
use crate::grammar::Node;
use crate::judge::Judge;
use crate::process::Interrupted;
use crate::suite::Case;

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

    /// The fuzzers that can test a compiler which has got as far as `stage`.
    pub(crate) fn all_for(stage: Stage, course: &Course) -> &'static [Self] {
        match stage {
            Stage::Interpret if course.generator.is_none() => &[Self::Lexer, Self::Parser, Self::Programs],
            Stage::Lex => &[Self::Lexer],
            Stage::Parse => &[Self::Lexer, Self::Parser],
            Stage::Run => &[Self::Lexer, Self::Parser, Self::Programs],
            Stage::Interpret => &[Self::Programs],
        }
    }

    /// The stage at which the compiler is called, given the one that the user asked for.
    pub(crate) fn stage(self, asked: Stage) -> Result<Stage> {
        ensure!(
            self == Self::Lexer || asked != Stage::Lex,
            text!("a lexer can only be fuzzed with `fuzz lexer`")
        );
        ensure!(
            self != Self::Programs || asked >= Stage::Run,
            text!("`fuzz programs` runs the code, so it needs --stage run or --stage interpret")
        );
        Ok(if self == Self::Lexer { Stage::Lex } else { asked })
    }

    /// Fails unless `course` has what this fuzzer needs at `stage`.
    pub(crate) fn require_parts(self, course: &Course, stage: Stage) -> Result<()> {
        if self == Self::Programs {
            course.require_generator()?;
        }
        course.require_grammar()?;
        if self == Self::Parser && stage == Stage::Interpret && !course.about.convention.parses_first {
            let remedy = match course.reference {
                Some(_) => Text::default(),
                None => text!(", or `parses-first = true` under [submission] in course.toml"),
            };
            bail!(text!(
                "the sentences of `fuzz parser` may never end, so it needs --stage parse or --stage run{remedy}",
                remedy
            ));
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Input {
    program: Program,
    /// The tree that it was made from, if it was.
    tree: Option<Node>,
}

impl From<String> for Input {
    fn from(source: String) -> Self {
        Self { program: Program { source, stdin: String::new() }, tree: None }
    }
}

/// Tries a smaller input, and tells whether it fails in the same way.
type StillFails<'a> = dyn FnMut(&Program) -> bool + 'a;

trait Fuzzer: Sync {
    /// Input number `index`, if that is one of those that every search tries.
    fn planned(&self, _index: u64, _rng: &mut Rng) -> Option<Input> {
        None
    }

    fn random(&self, rng: &mut Rng) -> Input;

    /// An input that differs a little from `input`.
    fn vary(&self, input: &Input, rng: &mut Rng) -> Input;

    /// `program` without these stretches of its source. `None` if it is better made anew.
    fn without(&self, _program: &Program, _stretches: &[Range<usize>]) -> Option<Input> {
        None
    }

    /// What a correct compiler does with `program`. `None` if correct compilers may differ.
    fn case(&self, program: &Program) -> Option<Case>;

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>);
}

/// How long each fuzzer goes on.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) seed: u64,
    pub(crate) count: u64,
    pub(crate) time: Option<Duration>,
    pub(crate) most_findings: usize,
}

/// The compiler under test, and what it is expected to have.
pub(crate) struct Subject<'a> {
    pub(crate) course: &'a Course,
    pub(crate) compiler: &'a dyn Compiler,
    pub(crate) stage: Stage,
    pub(crate) step: Option<u8>,
    pub(crate) dialect: Option<&'a str>,
    pub(crate) extensions: &'a [String],
    /// Whether what would be a note counts.
    pub(crate) strict: bool,
    pub(crate) hints: Hints,
    /// How the compiler does on the suite, if that is quick to find out. It is asked only after a failure.
    pub(crate) suite: &'a dyn Fn() -> Vec<Example<'a>>,
}

/// What one fuzzer did.
pub(crate) struct Effort {
    pub(crate) kind: Kind,
    pub(crate) tried: u64,
    /// How many inputs were kept and varied, because they reached new lines of the compiler.
    pub(crate) kept: usize,
}

#[derive(Default)]
pub(crate) struct Fuzzed {
    pub(crate) efforts: Vec<Effort>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) interrupted: bool,
}

impl Fuzzed {
    /// Runs these fuzzers, which call the compiler in the same way, and adds what they find.
    pub(crate) fn search(
        &mut self,
        kinds: &[Kind],
        plan: Plan,
        subject: &Subject<'_>,
        progress: &ProgressBar,
    ) -> Result<()> {
        let &Subject { course, compiler, stage, .. } = subject;
        let variant = Variant::new(subject.dialect, subject.extensions);
        if let Some(lack) = compiler.lacks(stage, subject.dialect) {
            return Err(Unusable::new(compiler.name(), Trouble::Lacks(lack)).into());
        }
        let advisory = if compiler.is_reference() { Advisory::Follow } else { Advisory::Refuse };
        let step = subject.step.unwrap_or(course.about.last_step());
        let oracle = Oracle::new(course, Scope { variant: variant.clone(), step, advisory })?;
        let judge = Judge { course, compiler, stage, variant };
        let strict = subject.strict || compiler.is_reference();

        let mut collected = Collected::default();
        for &kind in kinds {
            let fuzzer: Box<dyn Fuzzer> = match kind {
                Kind::Lexer => Box::new(lexer::LexerFuzzer::new(&oracle, plan.seed)),
                Kind::Parser => Box::new(parser::ParserFuzzer::new(&oracle, stage, strict)?),
                Kind::Programs => Box::new(programs::ProgramFuzzer::new(&oracle, compiler.takes_input())?),
            };
            let tester = Tester { fuzzer: &*fuzzer, oracle: &oracle, judge: &judge, strict };
            let mut search = Search::new(kind, plan, subject, tester);
            self.note_interrupt(search.run(progress))?;
            self.efforts.push(search.finish(&mut collected));
            if self.interrupted {
                break;
            }
        }
        let mut findings = collected.into_findings(subject);
        self.note_interrupt(diagnosis::confirm(&judge, strict, &mut findings))?;
        diagnosis::add_unless_known(&mut self.findings, findings);
        Ok(())
    }

    /// Forgets all that `hints` does not allow.
    pub(crate) fn keep_to(&mut self, hints: Hints) {
        for problem in self.findings.iter_mut().filter_map(|finding| finding.diagnosis.as_mut()) {
            problem.keep_to(hints);
        }
    }

    /// What was found before Ctrl-C is still reported.
    fn note_interrupt(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error) if error.is::<Interrupted>() => self.interrupted = true,
            other => other?,
        }
        Ok(())
    }
}
