//! `kconform lint`: check the suite itself against the spec and the reference.
//!
//! It exits with 1 on any complaint, so it can gate changes to a suite in CI.

use anyhow::Result;
use kconform_ref::wording::for_reader;

use super::options::{LanguageOptions, Options, SuiteOptions};
use super::{Exit, start_jobs};
use crate::text::harmless;
use crate::{lint, report, terminal};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print which cases cover each rule, and the valid twin of each rejection case, as Markdown tables
    #[arg(long)]
    coverage: bool,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

pub(super) fn run(Arguments { coverage, language, suite }: Arguments) -> Result<Exit> {
    let settings = Options { language, suite, ..Options::default() }.resolve()?;
    start_jobs(settings.jobs)?;
    let suite = settings.load_suite()?;
    let complaints = lint::lint(&suite, &settings.compiler.samples)?;
    let table = || if coverage { report::lint::coverage(&suite) + "\n" } else { String::new() };
    terminal::print(&harmless(&for_reader(|| table() + &report::lint::render(&suite, &complaints))))?;
    Ok(Exit::failure_if(!complaints.is_empty()))
}
