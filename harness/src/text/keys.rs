//! Values of TOML keys that people write in two ways: as a list, or as one string.
//!
//! `kconform.toml` and `course.toml` both read their lists and their commands through these functions.

use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

pub(crate) fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(one) => vec![one],
        OneOrMany::Many(many) => many,
    })
}

/// A command: a list of words, or one string that is split as a shell would split it.
pub(crate) fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(line) => super::shell::split(&line)
            .ok_or_else(|| serde::de::Error::custom("the command has an unclosed quote")),
        OneOrMany::Many(words) => Ok(words),
    }
}
