//! Who handed in each submission of a Gradescope export.
//!
//! The export has a folder `submission_123` for each, and names the people in one YAML file. That file also
//! holds the output of every earlier autograder run and can be very large, so it is read as a stream.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};

use anyhow::Result;
use unicode_normalization::UnicodeNormalization;
use yaml_rust2::parser::{Event, Parser};

use crate::grade::item::Item;
use crate::grade::submission::Owner;

pub(super) const METADATA: &str = "submission_metadata.yml";

/// The people of each submission, by its folder.
pub(super) type Submitters = BTreeMap<String, Vec<Owner>>;

/// A list or a mapping that has begun and not ended. A mapping has a key while its value is being read.
enum Open {
    List,
    Mapping(Option<String>),
}

pub(super) fn submitters(metadata: &Item) -> Result<Submitters> {
    let mut submitters = Submitters::new();
    metadata.each_entry(&mut |_, contents| {
        submitters = parse(contents)?;
        Ok(())
    })?;
    Ok(submitters)
}

fn parse(contents: &mut dyn Read) -> Result<Submitters> {
    let mut failure = None;
    let lines = BufReader::new(contents).split(b'\n').map_while(|line| match line {
        Ok(line) => Some(line),
        Err(error) => {
            failure = Some(error);
            None
        }
    });
    let characters =
        lines.flat_map(|line| Vec::from_iter(String::from_utf8_lossy(&line).chars().chain(['\n'])));
    let submitters = collect(Parser::new(characters));
    match failure {
        Some(error) => Err(error.into()),
        None => submitters,
    }
}

fn collect(mut parser: Parser<impl Iterator<Item = char>>) -> Result<Submitters> {
    let (mut submitters, mut open) = (Submitters::new(), Vec::new());
    loop {
        match parser.next_token()?.0 {
            Event::StreamEnd => return Ok(submitters),
            Event::SequenceStart(..) => open.push(Open::List),
            Event::MappingStart(..) => {
                if let Some(folder) = folder_being_read(&open) {
                    submitters.entry(folder.clone()).or_default().push(Owner::default());
                }
                open.push(Open::Mapping(None));
            }
            Event::SequenceEnd | Event::MappingEnd => {
                open.pop();
                end_value(&mut open);
            }
            Event::Scalar(text, ..) => match &mut open[..] {
                [.., Open::Mapping(key @ None)] => *key = Some(text),
                [outer @ .., Open::Mapping(Some(key))] => {
                    let people = folder_being_read(outer).and_then(|it| submitters.get_mut(it));
                    if let Some(person) = people.and_then(|people| people.last_mut()) {
                        set_field(person, key, &text);
                    }
                    end_value(&mut open);
                }
                _ => {}
            },
            Event::Alias(_) => end_value(&mut open),
            _ => {}
        }
    }
}

fn end_value(open: &mut [Open]) {
    if let [.., Open::Mapping(key)] = open {
        *key = None;
    }
}

/// The submission's folder, if the parser is in its list of submitters.
fn folder_being_read(open: &[Open]) -> Option<&String> {
    match open {
        [Open::Mapping(Some(folder)), Open::Mapping(Some(key)), Open::List] if key == ":submitters" => {
            Some(folder)
        }
        _ => None,
    }
}

fn set_field(person: &mut Owner, key: &str, value: &str) {
    match key {
        _ if matches!(value, "" | "~" | "null") => {}
        ":name" => person.name = value.nfc().collect(),
        ":sid" | ":email" => person.ids.push(value.into()),
        _ => {}
    }
}
