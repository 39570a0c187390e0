//! The keys of a `course.toml` that describes a course of one's own, as they are written.
//!
//! Serde only reads them. Each value that can still be wrong keeps its place in the file, so that whoever
//! checks it can name the line. `docs/reference/course-file.md` says what each key means.

use serde::Deserialize;
use toml::Spanned;

use crate::course::Hints;
use crate::text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Keys {
    pub(super) name: Option<Spanned<String>>,
    pub(super) source_suffix: Option<Spanned<String>>,
    pub(super) trivial: Option<Spanned<String>>,
    pub(super) trivial_output: Option<Spanned<Vec<toml::Value>>>,
    #[serde(default)]
    pub(super) stage: Task,
    pub(super) steps: Option<Spanned<Vec<String>>>,
    pub(super) number_width: Option<u8>,
    #[serde(default)]
    pub(super) hints: Hints,
    #[serde(default)]
    pub(super) submission: Submission,
    #[serde(default)]
    pub(super) errors: Errors,
    pub(super) machine: Option<Spanned<Machine>>,
    pub(super) reference: Option<Reference>,
    pub(super) grammar: Option<Spanned<Grammar>>,
    // These three belong to a variation. They are here so that a misspelt one is suggested.
    #[serde(rename = "based-on")]
    _based_on: Option<String>,
    pub(super) with: Option<Spanned<toml::Value>>,
    pub(super) without: Option<Spanned<toml::Value>>,
}

/// What the students are set to write.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Task {
    #[default]
    Run,
    Interpret,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, rename_all = "kebab-case", expecting = "the table [submission]")]
pub(super) struct Submission {
    pub(super) code_file: Option<Spanned<String>>,
    pub(super) source_on_stdin: bool,
    pub(super) parses_first: bool,
    pub(super) java_class: Option<Spanned<String>>,
    pub(super) java_lexer_class: Option<Spanned<String>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, rename_all = "kebab-case", expecting = "the table [errors]")]
pub(super) struct Errors {
    pub(super) rejected_status: Option<Spanned<Statuses>>,
    pub(super) runtime_status: Option<Spanned<Statuses>>,
    pub(super) phrases: Option<Spanned<Texts>>,
    pub(super) line: Option<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "the table [machine]")]
pub(super) struct Machine {
    pub(super) builtin: Option<Spanned<String>>,
    pub(super) build: Option<Spanned<Words>>,
    pub(super) run: Option<Spanned<Words>>,
    pub(super) code_suffix: Option<Spanned<String>>,
    pub(super) bad_code_status: Option<Spanned<Statuses>>,
    pub(super) ignore_status: Option<bool>,
    pub(super) timeout: Option<Spanned<f64>>,
    pub(super) trivial_code: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "the table [reference]")]
pub(super) struct Reference {
    pub(super) command: Spanned<Words>,
    pub(super) lexer: Option<Spanned<Words>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", expecting = "the table [grammar]")]
pub(super) struct Grammar {
    pub(super) semantic_errors: Option<bool>,
    pub(super) largest_number: Option<Spanned<i64>>,
}

/// A command.
#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Words(#[serde(deserialize_with = "text::words")] pub(super) Vec<String>);

#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Texts(#[serde(deserialize_with = "text::one_or_many")] pub(super) Vec<String>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected an exit status or a list of them, as in [65]")]
pub(super) enum Statuses {
    One(i32),
    Many(Vec<i32>),
}
