//! The course's reference compiler, as one more compiler under test.
//!
//! It runs in this process, and its errors are values already, so there is nothing to read or to guess.

use std::sync::Arc;

use anyhow::Result;
use kconform_ref::diagnostic::Diagnostic;

use super::{Compiler, End, Outcome, Product, Reported, Request, Stage};
use crate::course::Course;

pub(crate) struct ReferenceCompiler(Arc<Course>);

impl ReferenceCompiler {
    pub(crate) fn new(course: &Arc<Course>) -> Result<Self> {
        course.require_reference()?;
        Ok(Self(Arc::clone(course)))
    }
}

impl Compiler for ReferenceCompiler {
    fn name(&self) -> String {
        "the reference".into()
    }

    fn is_reference(&self) -> bool {
        true
    }

    fn compile(&self, &Request { source, stage, variant, .. }: &Request<'_>) -> Result<Outcome> {
        let reference = self.0.require_reference()?;
        let (product, errors, warnings) = match stage {
            Stage::Lex => {
                let scanned = reference.tokens(source, variant);
                (Product::Tokens(scanned.listing), Vec::from_iter(scanned.error), Vec::new())
            }
            Stage::Parse => {
                (Product::Nothing, reference.parse(source, variant).err().unwrap_or_default(), Vec::new())
            }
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
