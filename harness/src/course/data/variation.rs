//! Reading the form of `course.toml` that has `based-on`. `docs/guide/variations.md` describes it.
//!
//! Serde reads the keys. This file checks each name in them against the built-in course, and says at the
//! name's line what is wrong with it. `course::variation` makes the course.

use anyhow::{Result, bail};
use kconform_ref::wording::Text;
use serde::Deserialize;
use toml::Spanned;

use super::CourseFile;
use crate::course::variation::vary;
use crate::course::{self, Course, Separable};
use crate::grammar::{MACRO, MICRO};
use crate::text::{parse_toml, suggestion};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Keys {
    name: Spanned<String>,
    #[serde(default)]
    hints: course::Hints,
    based_on: Spanned<String>,
    #[serde(default)]
    without: Vec<Spanned<String>>,
    #[serde(default)]
    with: Vec<Spanned<String>>,
}

pub(super) fn load(file: &CourseFile<'_>) -> Result<Course> {
    let Keys { name, based_on, without, with, hints } = parse_toml(&file.text, &file.shown)?;
    let at = |value: &Spanned<String>, message: Text| file.error_at(value.span().start, message);
    check_name(name.get_ref()).map_err(|message| at(&name, message))?;
    let base = built_in(based_on.get_ref()).map_err(|message| at(&based_on, message))?;
    for list in [&without, &with] {
        if let Some(twice) = (1..list.len()).find(|&index| list[..index].contains(&list[index])) {
            return Err(at(
                &list[twice],
                text!("`{name}` is listed twice; remove one", name = list[twice].get_ref()),
            ));
        }
    }
    let mut removed = Vec::new();
    for name in &without {
        removed.push(part_to_remove(&base, name.get_ref()).map_err(|message| at(name, message))?);
    }
    for name in &with {
        check_extension(&base, name.get_ref(), &removed).map_err(|message| at(name, message))?;
    }
    for grammar in [MICRO, MACRO].map(|grammar| file.folder.join("spec").join(grammar)) {
        if grammar.exists() {
            bail!(text!(
                "{grammar}: a variation's grammar follows from `without` and `with`, as its reference does; remove this file",
                grammar = grammar.display()
            ));
        }
    }
    let with = with.into_iter().map(Spanned::into_inner).collect();
    let mut course = vary(base, name.get_ref(), removed, with, file.folder)?;
    course.about.most_hints = hints;
    Ok(course)
}

fn check_name(name: &str) -> Result<(), Text> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_') {
        return Err(text!("a course's name is letters, digits, `-` and `_`, as in `k21`"));
    }
    if course::built_in_names().contains(&name) {
        return Err(text!(
            "`{name}` is a built-in course; give yours another name, such as `my-{name}`",
            name
        ));
    }
    Ok(())
}

fn built_in(name: &str) -> Result<Course, Text> {
    let Some((_, make)) = course::BUILT_IN.iter().find(|(known, _)| *known == name) else {
        let names = course::built_in_names();
        return Err(text!(
            "`{name}` is not a built-in course ({names}){suggestion}",
            name,
            names = names.join(", "),
            suggestion = suggestion(name, &names)
        ));
    };
    Ok(make())
}

fn separable(base: &Course) -> &'static [Separable] {
    base.reference.as_ref().map_or(&[], |reference| reference.switches().separable)
}

/// The names in brackets, and the one that `given` may have been meant for.
fn choices(given: &str, names: &[&str]) -> Text {
    let known = if names.is_empty() { text!("it has none") } else { names.join(", ").into() };
    compose!("({known}){}", suggestion(given, names))
}

fn part_to_remove(base: &Course, name: &str) -> Result<&'static Separable, Text> {
    let (course, parts) = (&base.about.name, separable(base));
    if let Some(part) = parts.iter().find(|part| part.name == name) {
        return Ok(part);
    }
    if base.about.extension_names().any(|extension| extension == name) {
        return Err(text!(
            "`{name}` is an extension, which {course} is already without; remove it from this list",
            name,
            course
        ));
    }
    let names = Vec::from_iter(parts.iter().map(|part| part.name));
    Err(text!(
        "`{name}` is not a feature that {course} can be without {choices}",
        name,
        course,
        choices = choices(name, &names)
    ))
}

fn check_extension(base: &Course, name: &str, removed: &[&Separable]) -> Result<(), Text> {
    let (course, names) = (&base.about.name, Vec::from_iter(base.about.extension_names()));
    if separable(base).iter().any(|part| part.name == name) {
        return Err(text!("`{name}` is already part of {course}; remove it from this list", name, course));
    }
    if !names.contains(&name) {
        return Err(text!(
            "`{name}` is not an extension of {course} {choices}",
            name,
            course,
            choices = choices(name, &names)
        ));
    }
    match removed.iter().find(|part| part.extensions.contains(&name)) {
        Some(part) => Err(text!(
            "`{name}` needs `{part}`, which is under `without`; remove one of the two",
            name,
            part = part.name
        )),
        None => Ok(()),
    }
}
