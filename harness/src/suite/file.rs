//! Reading a case's TOML file. `docs/reference/cases.md` describes the format.
//!
//! Serde reads the keys. A [`Vocabulary`] then checks the names in them against the course, and the keys
//! against each other. Every value keeps its place in the file, so that an error can name the line.

use std::ops::Range;

use anyhow::{Result, anyhow};
use kconform_ref::diagnostic::{Class, Phase, Span};
use kconform_ref::wording::Text;
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Case, Expect, ExpectedError, Extension, Shape, Warning};
use crate::course::{Course, Listing, Variant};
use crate::text::{parse_toml, suggestion};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseFile {
    #[serde(default)]
    title: String,
    #[serde(default)]
    rules: Vec<String>,
    source: String,
    twin: Option<Spanned<String>>,
    #[serde(default)]
    stdin: String,
    step: Option<Spanned<u8>>,
    #[serde(default)]
    requires: Vec<Spanned<String>>,
    #[serde(default)]
    unless: Vec<Spanned<String>>,
    #[serde(default)]
    advisory: bool,
    dialect: Option<Spanned<String>>,
    #[serde(default)]
    assembly: bool,
    #[serde(default)]
    probe: bool,
    #[serde(default)]
    expect: ExpectTable,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct ExpectTable {
    output: Option<Spanned<Vec<Value>>>,
    stdout: Option<Spanned<String>>,
    also_stdout: Option<Spanned<String>>,
    accepted: bool,
    asm: Option<Spanned<Vec<String>>>,
    require_asm: Option<Spanned<bool>>,
    error: Option<Spanned<String>>,
    line: Option<Spanned<usize>>,
    lines: Option<Spanned<Vec<usize>>>,
    warnings: Option<Spanned<Vec<Warning>>>,
    tokens: Option<Spanned<Value>>,
    also_tokens: Option<Spanned<Value>>,
}

/// The names that a case may use.
pub(crate) struct Vocabulary<'a> {
    course: &'a Course,
    extensions: &'a [Extension],
    classes: Vec<Class>,
}

/// What is wrong, and the bytes of the file that it is about.
type Flaw = (Range<usize>, Text);

/// Reads the case in `text`. `name` is its path in the suite, and `file` is how messages name it.
pub(crate) fn parse(text: &str, name: &str, file: &str, vocabulary: &Vocabulary<'_>) -> Result<Case> {
    let case = vocabulary.case(parse_toml(text, file)?);
    let case = case.map_err(|(span, message)| {
        anyhow!(compose!("{file}:{}: {message}", Span::new(span.start, span.end).line(text)))
    })?;
    Ok(Case { id: name.strip_suffix(".toml").unwrap_or(name).into(), file: file.into(), ..case })
}

/// Fails at `value`, if it is given, unless `allowed`.
fn only_if<T>(value: &Option<Spanned<T>>, allowed: bool, message: Text) -> Result<(), Flaw> {
    match value {
        Some(value) if !allowed => Err((value.span(), message)),
        _ => Ok(()),
    }
}

/// A listing, given as a list of lines or as one text.
fn listing(value: Spanned<Value>) -> Result<Listing, Flaw> {
    let lines = match value.get_ref() {
        Value::String(text) => Some(text.lines().collect()),
        Value::Array(lines) => lines.iter().map(Value::as_str).collect::<Option<Vec<_>>>(),
        _ => None,
    };
    let lines = lines.ok_or((value.span(), text!("a token listing is a list of strings")))?;
    Ok(Listing::of_lines(lines))
}

impl<'a> Vocabulary<'a> {
    pub(crate) fn new(course: &'a Course, extensions: &'a [Extension]) -> Self {
        Self { course, extensions, classes: course.about.all_classes() }
    }

    fn case(&self, file: CaseFile) -> Result<Case, Flaw> {
        let about = &self.course.about;
        if let Some(step) = &file.step {
            about.check_step(*step.get_ref()).map_err(|error| (step.span(), compose!("{error}")))?;
        }
        if let Some(name) = &file.dialect {
            about.dialect(name.get_ref()).map_err(|error| (name.span(), compose!("{error}")))?;
        }
        let dialect = file.dialect.map(Spanned::into_inner);
        let requires = self.extension_names(file.requires)?;
        let unless = self.extension_names(file.unless)?;
        let expect = self.expect(file.expect)?;
        let can_have_twin = expect.is_empty() || (expect.rejection().is_some() && expect.tokens.is_none());
        only_if(&file.twin, can_have_twin, text!("`twin` needs a compile-time `error`, and no `tokens`"))?;
        let step = match file.step {
            Some(step) => step.into_inner(),
            None => {
                let variant = Variant::new(dialect.as_deref(), &requires);
                self.course.step_of(&file.source, &variant, expect.error.and_then(ExpectedError::class))
            }
        };
        let CaseFile { title, rules, source, stdin, advisory, assembly, probe, .. } = file;
        Ok(Case {
            title,
            rules,
            source,
            stdin,
            step,
            requires,
            unless,
            advisory,
            dialect,
            assembly,
            probe,
            twin: file.twin.map(Spanned::into_inner),
            expect,
            ..Case::default()
        })
    }

    fn extension_names(&self, names: Vec<Spanned<String>>) -> Result<Vec<String>, Flaw> {
        let known = || self.extensions.iter().map(|extension| &extension.name);
        let is_settled =
            |name| self.course.variation.as_ref().is_some_and(|variation| variation.settles(name));
        let is_unknown = |name| known().all(|known| known != name) && !is_settled(name);
        if let Some(name) = names.iter().find(|name| is_unknown(name.get_ref().as_str())) {
            let hint = Some(suggestion(name.get_ref(), known())).filter(|hint| !hint.is_empty());
            let hint = hint
                .unwrap_or(text!("; declare your own in {declaration}", declaration = super::DECLARATION));
            return Err((
                name.span(),
                text!("`{name}` is not an extension{hint}", name = name.get_ref(), hint),
            ));
        }
        Ok(names.into_iter().map(Spanned::into_inner).collect())
    }

    fn expect(&self, table: ExpectTable) -> Result<Expect, Flaw> {
        let error = table.error.as_ref().map(|name| self.error(name)).transpose()?;
        let rejected = error.is_some_and(|error| error.phase < Phase::Runtime);
        let runs = !rejected && table.tokens.is_none();
        only_if(&table.stdout, table.output.is_none(), text!("give `output` or `stdout`, not both"))?;
        only_if(
            &table.output,
            runs,
            text!("a case that is rejected, or that lists tokens, has no `output`"),
        )?;
        only_if(
            &table.stdout,
            runs,
            text!("a case that is rejected, or that lists tokens, has no `stdout`"),
        )?;
        only_if(&table.asm, runs, text!("a case that is rejected, or that lists tokens, has no `asm`"))?;
        only_if(
            &table.warnings,
            runs,
            text!("a case that is rejected, or that lists tokens, has no `warnings`"),
        )?;
        only_if(
            &table.error,
            !(rejected && table.accepted),
            text!("a case cannot be both `accepted` and rejected"),
        )?;
        only_if(
            &table.also_stdout,
            table.output.is_some() || table.stdout.is_some(),
            text!("`also_stdout` needs `output` or `stdout`"),
        )?;
        only_if(&table.require_asm, table.asm.is_some(), text!("`require_asm` needs `asm`"))?;
        only_if(&table.line, error.is_some(), text!("`line` needs `error`"))?;
        only_if(
            &table.lines,
            rejected && table.line.is_none(),
            text!("`lines` needs a compile-time `error`, and no `line`"),
        )?;
        only_if(&table.also_tokens, table.tokens.is_some(), text!("`also_tokens` needs `tokens`"))?;
        only_if(
            &table.tokens,
            error.is_none_or(|error| error.phase == Phase::Lexical),
            text!("with `tokens`, only a lexical error can be expected"),
        )?;

        let shape = |entries: Spanned<Vec<String>>| {
            Shape::parse(entries.get_ref()).map_err(|message| (entries.span(), message))
        };
        let stdout = table
            .output
            .map(|lines| self.output(&lines))
            .transpose()?
            .or(table.stdout.map(Spanned::into_inner));
        Ok(Expect {
            stdout: stdout.map(String::into_bytes),
            also_stdout: table.also_stdout.map(Spanned::into_inner),
            accepted: table.accepted,
            shape: table.asm.map(shape).transpose()?,
            require_shape: table.require_asm.is_some_and(Spanned::into_inner),
            error,
            line: table.line.map(Spanned::into_inner),
            lines: table.lines.map(Spanned::into_inner),
            warnings: table.warnings.map(|warnings| self.warnings(warnings)).transpose()?,
            tokens: table.tokens.map(listing).transpose()?,
            also_tokens: table.also_tokens.map(listing).transpose()?,
        })
    }

    fn output(&self, lines: &Spanned<Vec<Value>>) -> Result<String, Flaw> {
        let line = |value: &Value| match value {
            Value::Integer(number) => Ok(self.course.about.format_number(*number) + "\n"),
            Value::String(text) => Ok(format!("{text}\n")),
            other => Err((
                lines.span(),
                text!("a line of `output` is an integer or a string, and {other} is neither", other),
            )),
        };
        lines.get_ref().iter().map(line).collect()
    }

    fn error(&self, name: &Spanned<String>) -> Result<ExpectedError, Flaw> {
        let mut known: Vec<ExpectedError> = Phase::ALL.iter().map(|&phase| phase.into()).collect();
        known.extend(self.classes.iter().map(|&class| ExpectedError::from(class)));
        let given = name.get_ref();
        let (phase, kind) = match given.split_once('.') {
            Some((phase, kind)) => (phase, Some(kind)),
            None => (given.as_str(), None),
        };
        if let Some(error) = known.iter().find(|error| error.phase.name() == phase && error.kind == kind) {
            return Ok(*error);
        }
        let hint = suggestion(given, known.iter().map(ToString::to_string));
        Err((
            name.span(),
            text!(
                "`{given}` is not an error class (`kconform explain errors` lists them){hint}",
                given,
                hint
            ),
        ))
    }

    fn warnings(&self, warnings: Spanned<Vec<Warning>>) -> Result<Vec<Warning>, Flaw> {
        let kinds = || self.classes.iter().map(|class| class.kind);
        match warnings.get_ref().iter().find(|warning| kinds().all(|kind| kind != warning.kind)) {
            Some(Warning { kind, .. }) => Err((
                warnings.span(),
                text!(
                    "`{kind}` is not a kind of warning{suggestion}",
                    kind,
                    suggestion = suggestion(kind, kinds())
                ),
            )),
            None => Ok(warnings.into_inner()),
        }
    }
}
