//! The course's reference compiler, as one more compiler under test.
//!
//! It runs in this process, and its errors are values already, so there is nothing to read or to guess.

use std::sync::Arc;

use anyhow::Result;
use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Console, Limits};

use super::{Compiler, End, Outcome, Product, Reported, Request, Stage, Tried};
use crate::course::{Course, Errors, Reference};

/// Enough for any case, and still an end to a program that has none.
const MOST_STEPS: u64 = 500_000_000;
const MOST_OUTPUT_BYTES: u64 = 64 << 20;

pub(crate) struct ReferenceCompiler(Arc<Course>);

impl ReferenceCompiler {
    pub(crate) fn new(course: &Arc<Course>) -> Result<Self> {
        course.require_reference()?;
        Ok(Self(Arc::clone(course)))
    }
}

impl Compiler for ReferenceCompiler {
    fn name(&self) -> String {
        english!("the reference").into()
    }

    fn is_reference(&self) -> bool {
        true
    }

    fn compile(&self, request: &Request<'_>) -> Result<Tried<Outcome>> {
        Ok(Tried::finished(request.how, self.outcome(request)?))
    }
}

impl ReferenceCompiler {
    pub(super) fn outcome(&self, request: &Request<'_>) -> Result<Outcome> {
        let (&Request { source, stage, variant, .. }, reference) = (request, self.0.require_reference()?);
        let (product, errors, warnings) = match stage {
            Stage::Lex => {
                let scanned = reference.tokens(source, variant);
                (Product::Tokens(scanned.listing), Vec::from_iter(scanned.error), Vec::new())
            }
            Stage::Parse => {
                (Product::Nothing, reference.parse(source, variant).err().unwrap_or_default(), Vec::new())
            }
            Stage::Interpret => match interpret(reference, request) {
                Ok(outcome) => return Ok(outcome),
                Err(errors) => (Product::Nothing, errors, Vec::new()),
            },
            Stage::Run => match reference.compile(source, variant) {
                Ok(compiled) => (Product::Code(compiled.code), Vec::new(), compiled.warnings),
                Err(errors) => (Product::Nothing, errors, Vec::new()),
            },
        };
        let reported = |all: &[Diagnostic]| all.iter().map(|one| Reported::of(one, source)).collect();
        Ok(Outcome {
            errors: reported(&errors),
            warnings: reported(&warnings),
            transcript: errors.iter().map(|error| format!("{error}\n")).collect(),
            ..Outcome::new(if errors.is_empty() { End::Accepted } else { End::Rejected }, product)
        })
    }
}

/// Runs the program. A fault of the run is reported as an error, as someone else's interpreter would report it.
fn interpret(reference: &dyn Reference, request: &Request<'_>) -> Result<Outcome, Errors> {
    let (mut input, mut output) = (request.input.unwrap_or_default().as_bytes(), Vec::new());
    let console = &mut Console::new(&mut input, &mut output).limited(MOST_OUTPUT_BYTES);
    let run = reference.interpret(
        request.source,
        request.variant,
        Advisory::Follow,
        console,
        Limits::steps(MOST_STEPS),
    )?;
    let mut outcome = Outcome::new(End::Accepted, Product::Output(output));
    if let Some(fault) = run.fault {
        let class = fault.cause.class();
        outcome.end = End::Rejected;
        outcome.errors.push(Reported {
            phases: vec![class.phase],
            kind: Some(class.kind.into()),
            line: None,
        });
        outcome.transcript = format!("{fault}\n");
    }
    Ok(outcome)
}
