//! Reports. A format is a file here with one function, from a finished run to text.

mod details;
mod diff;
mod human;
pub(crate) mod json;

use anyhow::{Result, bail};
pub(crate) use details::{evidence, plain_details};
pub(crate) use human::Verbosity;
use serde::Deserialize;

use crate::check::Checked;
use crate::terminal;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    #[default]
    Human,
    Json,
    Junit,
    Tap,
    Github,
    Gradescope,
    Html,
}

/// Prints the report on standard output.
pub(crate) fn emit(checked: &Checked<'_>, verbosity: Verbosity) -> Result<()> {
    match checked.settings.format {
        Format::Human => terminal::print_styled(&human::render(checked, verbosity)),
        Format::Json => terminal::print(&json::render(checked)?),
        Format::Junit | Format::Tap | Format::Github | Format::Gradescope | Format::Html => {
            bail!("this format is not available yet")
        }
    }
}
