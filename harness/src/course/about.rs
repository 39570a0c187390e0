//! The description of a course: its names, build steps and calling convention, as plain data.
//!
//! Nothing here runs anything. The rest of the harness reads these facts instead of knowing a course.

use anyhow::{Result, bail, ensure};
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::machine::Cause;
use kconform_ref::wording::Text;
use regex::Regex;

use super::Variant;
use crate::text::suggestion;

#[derive(Clone, Debug, Default)]
pub(crate) struct About {
    /// The value of `--course`.
    pub(crate) name: String,
    /// How a source file's name ends.
    pub(crate) source_suffix: String,
    /// How the name of a file of code for the machine ends.
    pub(crate) code_suffixes: Vec<String>,
    /// What each build step adds, from step 1 on.
    pub(crate) steps: Vec<Text>,
    pub(crate) dialects: Vec<Dialect>,
    pub(crate) extensions: Vec<Extension>,
    /// The classes of error that the language and its machine add to the common ones.
    pub(crate) error_classes: Vec<Class>,
    /// The width to which a program pads a number that it prints.
    pub(crate) number_width: usize,
    /// A program that any compiler that works at all accepts.
    pub(crate) trivial: String,
    /// The lines that it prints, where there is no reference to tell and the course says.
    pub(crate) trivial_output: Option<String>,
    /// Whether students write an interpreter, unless the user says otherwise.
    pub(crate) sets_an_interpreter: bool,
    pub(crate) convention: Convention,
    /// The most that a report may give away, whatever is asked for.
    pub(crate) most_hints: super::Hints,
}

/// A separate, smaller language that a course sets on the way to its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    pub(crate) name: String,
    /// The build step that means this dialect, if one does.
    pub(crate) step: Option<u8>,
    /// Whether it has only tokens.
    pub(crate) lexer_only: bool,
    pub(crate) trivial: String,
    /// The class that runs it in a Java submission, if that is not the usual one.
    pub(crate) java_class: Option<String>,
}

/// An optional feature of the language.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extension {
    pub(crate) name: String,
    /// What it adds, in a few words.
    pub(crate) about: Text,
    /// The names of its parts, if a compiler can sensibly have some without the others.
    pub(crate) parts: Vec<String>,
}

/// How the course's submissions are called. The source's path is always the last argument.
#[derive(Clone, Debug, Default)]
pub(crate) struct Convention {
    /// Whether the source comes on standard input as well.
    pub(crate) source_on_stdin: bool,
    /// Whether an interpreter must find every syntax error before it runs anything.
    pub(crate) parses_first: bool,
    /// The file, in the working folder, that the code goes to. `None` is standard output.
    pub(crate) code_file: Option<String>,
    /// Whether code is also left behind after an error, so that only the exit status and the
    /// messages tell that the source was rejected.
    pub(crate) leaves_partial_code: bool,
    pub(crate) error_phrases: Vec<ErrorPhrase>,
    /// The exit statuses for an error in the source, and for an error while an interpreter runs it, if the course
    /// prescribes any.
    pub(crate) rejected_statuses: Vec<i32>,
    pub(crate) runtime_statuses: Vec<i32>,
    /// How a message gives its line, where the course prescribes that. The first group is the number.
    pub(crate) error_line: Option<Regex>,
    pub(crate) java_classes: Option<JavaClasses>,
}

/// Words that the course asks students to put in an error message.
#[derive(Clone, Debug)]
pub(crate) struct ErrorPhrase {
    pub(crate) text: String,
    /// The phases that it may mean.
    pub(crate) phases: Vec<Phase>,
}

/// The classes of a Java submission, where the course names them.
#[derive(Clone, Debug, Default)]
pub(crate) struct JavaClasses {
    /// The main classes, with their package.
    pub(crate) compiler: String,
    pub(crate) token_lister: String,
    /// The classes that students are given, without their package. No mistake is looked for in them.
    pub(crate) handed_out: Vec<String>,
    /// The enum of the kinds of token.
    pub(crate) token_kind: String,
    /// What the course calls the lexer's method that returns the next token.
    pub(crate) next_token: String,
    pub(crate) code_buffer: CodeBuffer,
}

/// The class, among those that are handed out, that collects a compiler's code; and its methods.
#[derive(Clone, Debug, Default)]
pub(crate) struct CodeBuffer {
    pub(crate) class: String,
    /// Appends an instruction, and returns its address.
    pub(crate) append: String,
    /// Changes the instruction whose address is its first argument.
    pub(crate) replace: String,
    pub(crate) remove_last: String,
}

impl About {
    pub(crate) fn last_step(&self) -> u8 {
        self.steps.len() as u8
    }

    pub(crate) fn check_step(&self, step: u8) -> Result<()> {
        let last = self.last_step();
        ensure!(
            (1..=last).contains(&step),
            text!("the steps of {name} are 1 to {last}", name = self.name, last)
        );
        Ok(())
    }

    pub(crate) fn dialect(&self, name: &str) -> Result<&Dialect> {
        if let Some(dialect) = self.dialects.iter().find(|dialect| dialect.name == name) {
            return Ok(dialect);
        }
        let names = self.dialects.iter().map(|dialect| &dialect.name);
        bail!(text!(
            "`{name}` is not a dialect of {course}{suggestion}",
            name,
            course = self.name,
            suggestion = suggestion(name, names)
        ))
    }

    /// The dialect that `variant` has switched on, if it has one.
    pub(crate) fn dialect_of(&self, variant: &Variant) -> Option<&Dialect> {
        self.dialects.iter().find(|dialect| variant.has(&dialect.name))
    }

    pub(crate) fn extension_names(&self) -> impl Iterator<Item = &str> {
        self.extensions.iter().map(|extension| extension.name.as_str())
    }

    pub(crate) fn parts_of(&self, extension: &str) -> &[String] {
        let found = self.extensions.iter().find(|known| known.name == extension);
        found.map_or(&[], |known| &known.parts)
    }

    /// The name under which a compiler is given a source.
    pub(crate) fn source_name(&self) -> String {
        format!("case{}", self.source_suffix)
    }

    /// The line that a program prints for `value`, without its end: what a number in `expect.output` means.
    pub(crate) fn format_number(&self, value: i64) -> String {
        format!("{value:>width$}", width = self.number_width)
    }

    /// Every class of error that a case may expect, by phase.
    pub(crate) fn all_classes(&self) -> Vec<Class> {
        let mut classes = Class::COMMON.to_vec();
        classes.extend(Cause::COMMON.iter().map(|cause| cause.class()));
        classes.extend(&self.error_classes);
        classes.sort_by_key(|class| class.phase);
        classes
    }
}
