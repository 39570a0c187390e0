//! The program fuzzer: the course makes valid programs, and its interpreter says what they print.
//!
//! A program is dropped if its run fails, takes long, or depends on something that the handbook leaves open.

use std::ops::Range;

use anyhow::Result;
use fastrand::Rng;

use super::oracle::Oracle;
use super::{Fuzzer, Input, StillFails, smaller, steer};
use crate::course::{Generator, Program};
use crate::judge::interpret;
use crate::suite::{Case, Expect};

/// A program that takes the interpreter longer is dropped. Shrinking makes many that never end.
const MOST_STEPS: u64 = 50_000;

pub(super) struct ProgramFuzzer<'a> {
    oracle: &'a Oracle<'a>,
    generator: &'a dyn Generator,
    /// Whether the programs may read anything.
    has_input: bool,
}

impl<'a> ProgramFuzzer<'a> {
    pub(super) fn new(oracle: &'a Oracle<'a>, has_input: bool) -> Result<Self> {
        oracle.course.require_reference()?;
        Ok(Self { generator: oracle.course.require_generator()?, oracle, has_input })
    }
}

impl Fuzzer for ProgramFuzzer<'_> {
    fn random(&self, rng: &mut Rng) -> Input {
        Input { program: self.generator.generate(rng, &self.oracle.scope), tree: None }
    }

    /// Puts a copy of one phrase in the place of another of its kind.
    fn vary(&self, input: &Input, rng: &mut Rng) -> Input {
        let (syntax, Program { source, stdin }) = (&self.oracle.syntax, &input.program);
        let Ok(mut tree) = syntax.parse(&syntax.lexicon.lex(source)) else { return self.random(rng) };
        let phrases = Vec::from_iter(tree.paths().into_iter().filter(|(_, node)| node.text.is_empty()));
        let (path, old) = &phrases[rng.usize(..phrases.len())];
        let alike = Vec::from_iter(phrases.iter().filter(|(_, node)| node.name == old.name));
        let (path, new) = (path.clone(), alike[rng.usize(..alike.len())].1.clone());
        *tree.at(&path) = new;
        Input { program: Program { source: tree.source(&syntax.layout), stdin: stdin.clone() }, tree: None }
    }

    fn without(&self, program: &Program, stretches: &[Range<usize>]) -> Option<Input> {
        steer::without_statements(&self.oracle.syntax, program, stretches)
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let oracle = self.oracle;
        if !oracle.is_within_step(&program.source)
            || (!self.has_input && !program.stdin.is_empty())
            || (!oracle.is_for_reference() && oracle.lex(&program.source).is_none())
        {
            return None;
        }
        let mut case = oracle.case(program, Expect::default());
        let (run, output) =
            interpret(oracle.course, &oracle.scope.variant, &case, oracle.scope.advisory, MOST_STEPS)?;
        // A finding must fit in a case file, which holds text.
        let is_usable = run.fault.is_none() && str::from_utf8(&output).is_ok();
        case.expect.stdout = Some(output);
        is_usable.then_some(case)
    }

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>) {
        let Program { source, stdin } = input.program;
        let mut fails = |source| still_fails(&Program { source, stdin: stdin.clone() });
        let source = smaller::program(&source, None, &self.oracle.syntax, &mut fails);
        smaller::list(stdin.split_inclusive('\n').collect(), |lines| {
            still_fails(&Program { source: source.clone(), stdin: lines.concat() })
        });
    }
}
