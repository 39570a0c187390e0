//! `kconform compile`: give one source to the course's reference compiler.
//!
//! `run` and `kc` read and compile their sources through the same [`Source`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::Level;
use anyhow::{Result, bail, ensure};

use super::Exit;
use super::options::{LanguageOptions, Options};
use super::resolve::Resolved;
use crate::course::{Course, Errors, Reference, Variant};
use crate::suite::Suite;
use crate::text::suggestion;
use crate::{terminal, text};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The source, or - for standard input
    file: PathBuf,
    /// Where to write, instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write: asm, tokens, ast, or another form that the course has
    #[arg(long, value_name = "KIND", default_value = "asm")]
    emit: String,
    #[command(flatten)]
    language: LanguageOptions,
}

/// A source file, and the language that it is in.
pub(super) struct Source {
    pub(super) course: Arc<Course>,
    pub(super) variant: Variant,
    pub(super) name: String,
    pub(super) text: String,
}

impl Source {
    pub(super) fn read(path: &Path, settings: Resolved) -> Result<Self> {
        // The reference has no team's own extension, so one that kconform.toml claims is left out.
        let claimed = match settings.claimed(&Suite::empty(&settings.course)) {
            Ok(claimed) => claimed,
            Err(_) => settings.claimed(&settings.load_drafts()?)?,
        };
        let variant = Variant::new(settings.check.dialect.as_deref(), claimed);
        Ok(Self {
            variant,
            name: path.display().to_string(),
            text: text::read(path)?,
            course: settings.course,
        })
    }

    /// Shows the errors, if there are any.
    pub(super) fn shown<T>(&self, result: Result<T, Errors>) -> Result<T, Errors> {
        if let Err(errors) = &result {
            terminal::show_diagnostics(&Level::ERROR, errors, &self.name, &self.text);
        }
        result
    }

    /// The code, after showing the warnings; or the errors, after showing them.
    pub(super) fn compile(&self, reference: &dyn Reference) -> Result<String, Errors> {
        let compiled = self.shown(reference.compile(&self.text, &self.variant))?;
        terminal::show_diagnostics(&Level::WARNING, &compiled.warnings, &self.name, &self.text);
        Ok(compiled.code)
    }
}

pub(super) fn refuse_to_overwrite(source: &Path, output: &Path) -> Result<()> {
    let same =
        source.canonicalize().is_ok_and(|source| output.canonicalize().is_ok_and(|output| source == output));
    ensure!(
        !same,
        text!("the output, {output}, is the source itself; name another file", output = output.display())
    );
    Ok(())
}

pub(super) fn run(Arguments { file, output, emit, language }: Arguments) -> Result<Exit> {
    let source = Source::read(&file, Options { language, ..Options::default() }.resolve()?)?;
    let reference = source.course.require_reference()?;
    if let Some(output) = &output {
        refuse_to_overwrite(&file, output)?;
    }
    let emitters = reference.emitters();
    let product = if emit == "asm" {
        source.compile(reference)
    } else if emit == "tokens" {
        let scanned = reference.tokens(&source.text, &source.variant);
        match scanned.error {
            None => Ok(scanned.listing.text().into()),
            Some(error) => {
                terminal::print(scanned.listing.text())?;
                source.shown(Err(vec![error]))
            }
        }
    } else if let Some((_, emitter)) = emitters.iter().find(|(kind, _)| *kind == emit) {
        source.shown(emitter(&source.text, &source.course.in_full(&source.variant)))
    } else {
        let kinds: Vec<&str> =
            ["asm", "tokens"].into_iter().chain(emitters.iter().map(|(kind, _)| *kind)).collect();
        bail!(text!(
            "{name} cannot emit `{emit}` (it has {kinds}){suggestion}",
            name = source.course.about.name,
            emit,
            kinds = kinds.join(", "),
            suggestion = suggestion(&emit, &kinds)
        ));
    };
    let Ok(product) = product else { return Ok(Exit::Failure) };
    match output {
        Some(output) => text::write(&output, &product)?,
        None => terminal::print(&product)?,
    }
    Ok(Exit::Success)
}
