//! Writing case files: new ones, and new expectations into old ones.
//!
//! `new` and `fuzz --save` write whole files. `bless` changes only the keys whose value has changed, and
//! keeps the layout and every comment.

use anyhow::{Context, Result};
use toml_edit::{Array, DocumentMut, Item, Table, Value};

use super::{Case, Expect};
use crate::course::About;

/// A multi-line literal string where the text allows one, since programs are full of quotes.
fn text_value(text: &str) -> Value {
    let is_plain = text.ends_with('\n')
        && !text.contains("'''")
        && !text.contains(|c: char| c.is_control() && c != '\n' && c != '\t');
    let literal = is_plain.then(|| format!("'''\n{text}'''").parse().ok()).flatten();
    literal.unwrap_or_else(|| text.into())
}

fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Value {
    let mut array = Array::from_iter(items);
    if array.to_string().len() > 90 {
        array.iter_mut().for_each(|item| item.decor_mut().set_prefix("\n    "));
        array.set_trailing_comma(true);
        array.set_trailing("\n");
    }
    array.into()
}

/// The keys of `[expect]` that a compiler's behaviour decides, and their values for `expect`.
fn entries(expect: &Expect, about: &About) -> [(&'static str, Option<Value>); 6] {
    let stdout = expect.stdout.as_deref().map(String::from_utf8_lossy);
    let line = |line: &str| match line.trim().parse() {
        Ok(number) if about.format_number(number) == line => Value::from(number),
        _ => line.into(),
    };
    let in_lines = stdout.as_ref().filter(|text| text.is_empty() || text.ends_with('\n'));
    [
        ("output", in_lines.map(|text| list(text.split_terminator('\n').map(line)))),
        ("stdout", stdout.as_ref().filter(|_| in_lines.is_none()).map(|text| text.as_ref().into())),
        ("accepted", expect.accepted.then(|| true.into())),
        ("tokens", expect.tokens.as_ref().map(|tokens| list(tokens.tokens().map(|token| token.to_string())))),
        ("error", expect.error.map(|error| error.to_string().into())),
        ("line", expect.line.map(|line| (line as i64).into())),
    ]
}

/// The text of a file for `case`.
pub(crate) fn to_toml(case: &Case, about: &About) -> String {
    let names = |names: &[String]| (!names.is_empty()).then(|| list(names));
    let head = [
        ("title", Some(case.title.as_str().into())),
        ("rules", Some(list(&case.rules))),
        ("step", (!case.is_for_lexer()).then(|| i64::from(case.step).into())),
        ("requires", names(&case.requires)),
        ("unless", names(&case.unless)),
        ("advisory", case.advisory.then(|| true.into())),
        ("dialect", case.dialect.as_deref().map(Value::from)),
        ("source", Some(text_value(&case.source))),
        ("stdin", (!case.stdin.is_empty()).then(|| case.stdin.as_str().into())),
    ];
    let given = |(key, value): (&'static str, Option<Value>)| Some((key, value?));
    let mut document = DocumentMut::from(Table::from_iter(head.into_iter().filter_map(given)));
    document["expect"] = Table::from_iter(entries(&case.expect, about).into_iter().filter_map(given)).into();
    document.to_string()
}

/// `file` with `new` in place of `old`. What has not changed keeps its text, and every comment stays.
pub(crate) fn with_expectations(file: &str, old: &Expect, new: &Expect, about: &About) -> Result<String> {
    let mut document: DocumentMut = file.parse()?;
    let table = document
        .entry("expect")
        .or_insert(toml_edit::table())
        .as_table_like_mut()
        .context(text!("`expect` is not a table"))?;
    let shown = |value: &Option<Value>| value.as_ref().map(ToString::to_string);
    let mut orphans = String::new();
    let changes: Vec<_> = entries(old, about).into_iter().zip(entries(new, about)).collect();
    let output_changed = old.stdout != new.stdout;
    for ((key, before), (_, after)) in changes {
        let is_output = matches!(key, "output" | "stdout");
        if (is_output && !output_changed) || (!is_output && shown(&before) == shown(&after)) {
            continue;
        }
        match (table.get_mut(key).and_then(Item::as_value_mut), after) {
            (Some(value), Some(mut after)) => {
                *after.decor_mut() = value.decor().clone();
                orphans += &comments_inside(value);
                *value = after;
            }
            (None, Some(after)) => {
                table.insert(key, after.into());
            }
            (Some(value), None) => {
                let after_it = comments(value.decor().suffix()) + &comments_inside(value);
                orphans += &(comments(table.key(key).and_then(|key| key.leaf_decor().prefix())) + &after_it);
                table.remove(key);
            }
            (None, None) => {}
        }
    }
    document.set_trailing(format!("{}{orphans}", document.trailing().as_str().unwrap_or_default()));
    Ok(document.to_string())
}

/// The comments in a stretch of white space, a line each.
fn comments(space: Option<&toml_edit::RawString>) -> String {
    let lines = space.and_then(|space| space.as_str()).unwrap_or_default().lines().map(str::trim);
    lines.filter(|line| line.starts_with('#')).map(|line| format!("{line}\n")).collect()
}

fn comments_inside(value: &Value) -> String {
    let Some(array) = value.as_array() else { return String::new() };
    let spaces = array.iter().flat_map(|item| [item.decor().prefix(), item.decor().suffix()]);
    spaces.chain([Some(array.trailing())]).map(comments).collect()
}
