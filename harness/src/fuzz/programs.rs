//! The program fuzzer: the course makes valid programs, and its interpreter says what they print.
//!
//! A program is dropped if its run fails, takes long, or depends on something that the handbook leaves open.

use anyhow::Result;
use fastrand::Rng;

use super::oracle::Oracle;
use super::{Fuzzer, Input, StillFails, shrink};
use crate::course::{Generator, Program};
use crate::judge::interpret;
use crate::suite::{Case, Expect};

/// A program that takes the interpreter longer is dropped. Shrinking makes many that never end.
const MOST_STEPS: u64 = 50_000;

pub(super) struct ProgramFuzzer<'a> {
    oracle: Oracle<'a>,
    generator: &'a dyn Generator,
}

impl<'a> ProgramFuzzer<'a> {
    pub(super) fn new(oracle: Oracle<'a>) -> Result<Self> {
        oracle.course.require_reference()?;
        Ok(Self { generator: oracle.course.require_generator()?, oracle })
    }
}

impl Fuzzer for ProgramFuzzer<'_> {
    fn input(&self, _: Option<u64>, rng: &mut Rng) -> Input {
        Input { program: self.generator.generate(rng, &self.oracle.scope), tree: None }
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let oracle = &self.oracle;
        if !oracle.is_within_step(&program.source)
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

    fn shrink(
        &self,
        Input { program: Program { source, stdin }, .. }: Input,
        still_fails: &mut StillFails<'_>,
    ) {
        let syntax = &self.oracle.syntax;
        let Ok(tree) = syntax.parse(&syntax.lexicon.lex(&source)) else { return };
        let source = shrink::tree(tree, &syntax.layout, &mut |source| {
            still_fails(&Program { source, stdin: stdin.clone() })
        })
        .unwrap_or(source);
        shrink::list(stdin.split_inclusive('\n').collect(), |lines| {
            still_fails(&Program { source: source.clone(), stdin: lines.concat() })
        });
    }
}
