//! How much of a diagnosis a report gives away.

use serde::Deserialize;

/// Each gives more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Hints {
    /// Only the failing cases
    Case,
    /// Also the lines of the compiler to look at
    Place,
    /// Also a change that was tested
    #[default]
    Fix,
}

impl Hints {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Case => "case",
            Self::Place => "place",
            Self::Fix => "fix",
        }
    }
}
