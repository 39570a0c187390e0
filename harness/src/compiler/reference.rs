//! The course's reference compiler, as one more compiler under test.

use anyhow::Result;
use kconform_ref::diagnostic::Diagnostic;

use super::{Compiler, End, Outcome, Reported, Request, Stage};
use crate::course::Course;

pub(crate) struct Reference(pub(crate) &'static dyn Course);

impl Reported {
    pub(crate) fn of(diagnostic: &Diagnostic, text: &str) -> Self {
        let class = diagnostic.class;
        Self {
            phases: vec![class.phase],
            kind: Some(class.kind.into()),
            line: Some(diagnostic.span.line(text)),
        }
    }
}

impl Compiler for Reference {
    fn name(&self) -> String {
        "the reference".into()
    }

    fn is_reference(&self) -> bool {
        true
    }

    fn compile(&self, &Request { source, stage, variant }: &Request<'_>) -> Result<Outcome> {
        let (product, errors, warnings) = match stage {
            Stage::Lex => {
                let listing = self.0.tokens(source, variant);
                (listing.text, Vec::from_iter(listing.error), Vec::new())
            }
            Stage::Parse => {
                (String::new(), self.0.parse(source, variant).err().unwrap_or_default(), Vec::new())
            }
            Stage::Run => match self.0.compile(source, variant) {
                Ok(compiled) => (compiled.code, Vec::new(), compiled.warnings),
                Err(errors) => (String::new(), errors, Vec::new()),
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
