//! The checks on a case of a course of one's own, which has no reference.
//!
//! Its solution and its grammar are each a second opinion on the case. The solution is run like a student's
//! compiler, but must also get right what would only be a note for a student.

use std::sync::Arc;

use anyhow::Result;
use kconform_ref::diagnostic::Phase;

use super::{Disagreement, Flaw};
use crate::compiler::{self, Compiler, Samples, Stage};
use crate::course::{Course, Syntax, Variant};
use crate::judge::Judge;
use crate::suite::Case;

/// What such a course has of a solution and a grammar. A course with a reference has nothing here.
pub(super) struct Parts<'a> {
    course: &'a Course,
    solution: Option<Box<dyn Compiler>>,
    lexer: Option<Box<dyn Compiler>>,
    syntax: Option<Syntax>,
}

impl<'a> Parts<'a> {
    pub(super) fn open(course: &'a Arc<Course>, samples: &Samples) -> Result<Self> {
        let mut parts = Self { course, solution: None, lexer: None, syntax: None };
        if course.reference.is_none() && course.grammar.is_some() {
            parts.syntax = Some(course.syntax(&Variant::default())?);
        }
        if let Some(solution) = &course.solution {
            let open = |stage| {
                compiler::open(
                    course,
                    &compiler::Settings { stage, samples: samples.clone(), ..Default::default() },
                )
            };
            parts.solution = Some(open(Stage::of(&course.about))?);
            parts.lexer = solution.lexer.as_ref().map(|_| open(Stage::Lex)).transpose()?;
        }
        Ok(parts)
    }

    pub(super) fn flaws_of(&self, case: &Case) -> Result<Vec<Flaw<'static>>> {
        // Nothing says which extensions the solution and the grammar have.
        if !case.requires.is_empty() || !case.unless.is_empty() {
            return Ok(Vec::new());
        }
        let mut flaws = self.flaws_on_solution(case)?;
        if let Some(syntax) = self.syntax.as_ref().filter(|_| !case.advisory && !case.assembly) {
            flaws.extend(self.disagreement(syntax, case).map(Flaw::Grammar));
        }
        Ok(flaws)
    }

    fn flaws_on_solution(&self, case: &Case) -> Result<Vec<Flaw<'static>>> {
        let stage = Stage::of(&self.course.about);
        let solution = if case.is_for_lexer() { &self.lexer } else { &self.solution };
        let suits_stage = stage != Stage::Interpret || case.is_for_lexer() || case.can_be_interpreted();
        let Some(solution) = solution.as_deref().filter(|_| suits_stage) else {
            return Ok(Vec::new());
        };
        let judge = Judge::for_case(case, self.course, solution, stage, &[]);
        let mut flaws =
            Vec::from_iter(judge.judge(case)?.failure.map(|failure| Flaw::ReferenceFails(failure.mismatch)));
        if let Some(twin) = &case.twin {
            let failure = judge.judge(&case.accepting(twin))?.failure;
            flaws.extend(failure.map(|failure| Flaw::SolutionFailsTwin(failure.mismatch)));
        }
        Ok(flaws)
    }

    fn disagreement(&self, syntax: &Syntax, case: &Case) -> Option<Disagreement> {
        let lexed = syntax.lexicon.lex(&case.source);
        let expected = case.expect.rejection().map(|error| error.phase);
        let found = match &case.expect.tokens {
            Some(tokens) if syntax.can_list(&lexed) && syntax.listing(&lexed) != *tokens => {
                return Some(Disagreement::OtherTokens);
            }
            Some(_) => lexed.error.map(|_| Phase::Lexical),
            None => syntax.refusal(&case.source),
        };
        let has_no_side_rules =
            self.course.grammar.as_ref().is_some_and(|part| part.side_rules.are_all_known());
        match (expected, found) {
            (Some(Phase::Semantic), None) if has_no_side_rules => Some(Disagreement::Semantic),
            (None | Some(Phase::Semantic), Some(phase)) => Some(Disagreement::Refuses(phase)),
            (Some(Phase::Syntax), None) => Some(Disagreement::Allows(Phase::Syntax)),
            // A grammar cannot say that a number is too large, and the fuzzers send no such number.
            (Some(Phase::Lexical), None | Some(Phase::Syntax)) if syntax.can_list(&lexed) => {
                Some(Disagreement::Allows(Phase::Lexical))
            }
            _ => syntax.refusal(case.twin.as_ref()?).map(|_| Disagreement::RefusesTwin),
        }
    }
}
