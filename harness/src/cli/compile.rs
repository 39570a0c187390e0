//! `kconform compile`

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use anyhow::{Result, bail, ensure};

use super::Exit;
use crate::course::{Errors, Variant};
use crate::options::{LanguageOptions, Options, Settings};
use crate::suite::Suite;
use crate::text::suggestion;
use crate::{check, terminal, text};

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
    pub(super) settings: Settings,
    pub(super) variant: Variant,
    pub(super) name: String,
    pub(super) text: String,
}

impl Source {
    pub(super) fn read(path: &Path, settings: Settings) -> Result<Self> {
        // The reference has no team's own extension, so one that kconform.toml claims is left out.
        let claimed = check::claimed(&Suite::empty(settings.course, Vec::new()), &settings)
            .or_else(|_| check::claimed(&Suite::load_drafts(&settings)?, &settings))?;
        let variant = settings.course.variant(settings.dialect, &claimed);
        Ok(Self { variant, name: path.display().to_string(), text: text::read(path)?, settings })
    }

    /// Shows the errors, if there are any.
    pub(super) fn shown<T>(&self, result: Result<T, Errors>) -> Result<T, Errors> {
        result.inspect_err(|errors| terminal::show_diagnostics(&Level::ERROR, errors, &self.name, &self.text))
    }

    /// The code, after showing the warnings; or the errors, after showing them.
    pub(super) fn compile(&self) -> Result<String, Errors> {
        let compiled = self.shown(self.settings.course.compile(&self.text, self.variant))?;
        terminal::show_diagnostics(&Level::WARNING, &compiled.warnings, &self.name, &self.text);
        Ok(compiled.code)
    }
}

pub(super) fn refuse_to_overwrite(source: &Path, output: &Path) -> Result<()> {
    let same =
        source.canonicalize().is_ok_and(|source| output.canonicalize().is_ok_and(|output| source == output));
    ensure!(!same, "the output, {}, is the source itself; name another file", output.display());
    Ok(())
}

pub(super) fn run(Arguments { file, output, emit, language }: Arguments) -> Result<Exit> {
    let source = Source::read(&file, Options { language, ..Options::default() }.resolve()?)?;
    let course = source.settings.course;
    output.iter().try_for_each(|output| refuse_to_overwrite(&file, output))?;
    let emitters = course.about().emitters;
    let product = match emitters.iter().find(|(kind, _)| *kind == emit) {
        Some((_, emitter)) => source.shown(emitter(&source.text, source.variant)),
        None if emit == "asm" => source.compile(),
        None if emit == "tokens" => {
            let listing = course.tokens(&source.text, source.variant);
            if listing.error.is_some() {
                terminal::print(&listing.text)?;
            }
            source.shown(listing.error.map_or(Ok(listing.text), |error| Err(vec![error])))
        }
        None => {
            let kinds: Vec<&str> =
                ["asm", "tokens"].into_iter().chain(emitters.iter().map(|(kind, _)| *kind)).collect();
            bail!(
                "{} cannot emit `{emit}` (it has {}){}",
                course.about().name,
                kinds.join(", "),
                suggestion(&emit, &kinds)
            );
        }
    };
    let Ok(product) = product else { return Ok(Exit::Fails) };
    output.map_or_else(|| terminal::print(&product), |output| text::write(&output, &product))?;
    Ok(Exit::Holds)
}
