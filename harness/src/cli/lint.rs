//! `kconform lint`

use anyhow::Result;

use super::{Exit, start_jobs};
use crate::options::{LanguageOptions, Options, SuiteOptions};
use crate::suite::Suite;
use crate::text::{count, harmless};
use crate::{lint, terminal};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print which cases cover each rule, as a Markdown table
    #[arg(long)]
    coverage: bool,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

pub(super) fn run(Arguments { coverage, language, suite }: Arguments) -> Result<Exit> {
    let settings = Options { language, suite, ..Options::default() }.resolve()?;
    start_jobs(&settings)?;
    let suite = Suite::load(&settings)?;
    let complaints = lint::lint(&suite, &settings)?;
    let table = if coverage { lint::coverage(&suite) + "\n" } else { String::new() };
    let listed: String = complaints.iter().map(|complaint| format!("{complaint}\n")).collect();
    let (cases, rules) = (count(suite.cases.len(), "case"), count(suite.rules.len(), "rule"));
    let summary =
        format!("{}: {cases}, {rules}, {}\n", suite.course.about().name, count(complaints.len(), "problem"));
    terminal::print(&harmless(&(table + &listed + &summary)))?;
    Ok(Exit::unless(!complaints.is_empty()))
}
