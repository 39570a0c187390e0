//! A course of one's own: a language that kconform knows only from a folder.
//!
//! This file turns the keys of `course.toml` into the same description that a built-in course has. The
//! folder's `cases/` are the suite, and its `spec/` may hold rules and grammars. There is no reference inside
//! this process. The teachers' solution is a command, which is run like any student's compiler.

use anyhow::{Result, anyhow};
use kconform_ref::wording::Text;
use regex::Regex;
use toml::{Spanned, Value};

use super::keys::{self, Keys, Task};
use super::{CASES, CourseFile, machine};
use crate::course::common::{SIMPLE_TOKENS, TOKEN_KINDS};
use crate::course::{About, Convention, Course, ErrorPhrase, GrammarPart, JavaClasses, SideRules, Solution};
use crate::folder::Folder;
use crate::grammar::{Layout, MACRO, MICRO};
use crate::text;

const SPEC: &str = "spec";

pub(super) fn load(file: &CourseFile<'_>) -> Result<Course> {
    let keys: Keys = text::parse_toml(&file.text, &file.shown)?;
    if let Some(features) = keys.with.as_ref().or(keys.without.as_ref()) {
        let message =
            text!("`with` and `without` vary a built-in course; name it, as in `based-on = \"k20\"`");
        return Err(file.error_at(features.span().start, message));
    }
    let mut about = about(file, &keys)?;
    let machines = keys.machine.as_ref().map(|table| machine::load(file, table, &mut about)).transpose()?;
    if let Some(width) = keys.number_width {
        about.number_width = width.into();
    }
    about.trivial_output =
        keys.trivial_output.as_ref().map(|lines| output(file, lines, &about)).transpose()?;
    let spec = file.folder.join(SPEC);
    Ok(Course {
        about,
        spec: if spec.exists() { Folder::Disk(spec) } else { Folder::empty() },
        cases: Folder::Disk(file.folder.join(CASES)),
        folder: None,
        reference: None,
        variation: None,
        solution: keys.reference.as_ref().map(|table| solution(file, table)).transpose()?,
        machines,
        grammar: grammar(file, keys.grammar.as_ref())?,
        generator: None,
    })
}

fn about(file: &CourseFile<'_>, keys: &Keys) -> Result<About> {
    let missing = |line: &str| {
        anyhow!(text!(
            "{shown}: a key is missing; add `{line}` above the first table",
            shown = file.shown,
            line
        ))
    };
    let name = keys.name.as_ref().ok_or_else(|| missing("name = \"calc\""))?;
    let suffix = keys.source_suffix.as_ref().ok_or_else(|| missing("source-suffix = \".calc\""))?;
    let trivial = keys.trivial.as_ref().ok_or_else(|| missing("trivial = \"print 1;\\n\""))?;

    let is_plain = |c: char| c.is_alphanumeric() || "-_.+".contains(c);
    let is_a_name = name.get_ref().starts_with(char::is_alphanumeric) && name.get_ref().chars().all(is_plain);
    file.require(name, is_a_name, text!("the name is one word, of letters, digits, `-` and `_`"))?;
    // The trials make their faulty programs by putting nonsense in place of that number.
    let has_number = trivial.get_ref().contains(|c: char| c.is_ascii_digit());
    file.require(trivial, has_number, text!("the trivial program needs a number in it; let it print 1"))?;

    let mut about = About {
        name: name.get_ref().clone(),
        most_hints: keys.hints,
        source_suffix: file.suffix(suffix)?,
        steps: steps(file, keys.steps.as_ref())?,
        trivial: trivial.get_ref().clone(),
        sets_an_interpreter: keys.stage == Task::Interpret,
        convention: convention(file, keys)?,
        ..About::default()
    };
    if let Some(name) = &keys.submission.code_file {
        let text = name.get_ref();
        let is_bare = !text.contains(['/', '\\']) && !matches!(text.as_str(), "" | "." | "..");
        file.require(name, is_bare, text!("`code-file` is a name with no folder, as in \"out.s\""))?;
        file.require(name, *text != about.source_name(), text!("the source has that name; choose another"))?;
        about.convention.code_file = Some(text.clone());
        about.code_suffixes.extend(text.rfind('.').map(|dot| text[dot..].to_lowercase()));
    }
    Ok(about)
}

fn output(file: &CourseFile<'_>, lines: &Spanned<Vec<Value>>, about: &About) -> Result<String> {
    let line = |value: &Value| match value {
        Value::Integer(number) => Ok(about.format_number(*number) + "\n"),
        Value::String(text) => Ok(format!("{text}\n")),
        _ => Err(file.error_at(lines.span().start, text!("a line of output is an integer or a string"))),
    };
    lines.get_ref().iter().map(line).collect()
}

fn steps(file: &CourseFile<'_>, steps: Option<&Spanned<Vec<String>>>) -> Result<Vec<Text>> {
    let Some(steps) = steps else { return Ok(vec![text!("the whole language")]) };
    let is_countable = (1..=100).contains(&steps.get_ref().len());
    file.require(steps, is_countable, text!("a course has 1 to 100 steps; name each, or leave `steps` out"))?;
    Ok(steps.get_ref().iter().cloned().map(Text::from).collect())
}

fn convention(file: &CourseFile<'_>, keys: &Keys) -> Result<Convention> {
    let errors = &keys.errors;
    let mut error_phrases = Vec::new();
    if let Some(phrases) = &errors.phrases {
        for text in &phrases.get_ref().0 {
            let is_one_line = !text.trim().is_empty() && !text.contains('\n');
            file.require(
                phrases,
                is_one_line,
                text!("a phrase is some words of one line, as in \"syntax error\""),
            )?;
            // Students use a course's phrase for errors of every phase.
            error_phrases.push(ErrorPhrase { text: text.clone(), phases: Vec::new() });
        }
    }
    Ok(Convention {
        source_on_stdin: keys.submission.source_on_stdin,
        parses_first: keys.submission.parses_first,
        // A compiler for this course may write a file of code even when it rejects the source.
        leaves_partial_code: true,
        error_phrases,
        error_line: errors.line.as_ref().map(|pattern| line_pattern(file, pattern)).transpose()?,
        rejected_statuses: file.statuses(errors.rejected_status.as_ref())?,
        runtime_statuses: file.statuses(errors.runtime_status.as_ref())?,
        java_classes: java_classes(file, &keys.submission)?,
        ..Convention::default()
    })
}

fn line_pattern(file: &CourseFile<'_>, pattern: &Spanned<String>) -> Result<Regex> {
    const EXAMPLE: &str = r"'line (\d+)'";
    let regex = Regex::new(&format!("(?m){}", pattern.get_ref())).map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        file.error_at(
            pattern.span().start,
            text!("`line` is no regular expression like {example}: {cause}", example = EXAMPLE, cause),
        )
    })?;
    let message = text!("`line` needs brackets around the line's number, as in {example}", example = EXAMPLE);
    file.require(pattern, regex.captures_len() > 1, message)?;
    Ok(regex)
}

fn java_classes(file: &CourseFile<'_>, table: &keys::Submission) -> Result<Option<JavaClasses>> {
    for class in table.java_class.iter().chain(&table.java_lexer_class) {
        let name = class.get_ref();
        let is_word = |word: &str| {
            word.starts_with(|c: char| !c.is_ascii_digit())
                && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
        };
        let is_a_class =
            name.split('.').all(is_word) && !name.ends_with(".java") && !name.ends_with(".class");
        file.require(class, is_a_class, text!("write the class with its package, as in \"calc.Main\""))?;
        file.require(
            class,
            table.java_class.is_some(),
            text!("`java-lexer-class` needs `java-class` as well"),
        )?;
    }
    let Some(class) = &table.java_class else { return Ok(None) };
    Ok(Some(JavaClasses {
        compiler: class.get_ref().clone(),
        token_lister: table.java_lexer_class.as_ref().unwrap_or(class).get_ref().clone(),
        ..JavaClasses::default()
    }))
}

fn solution(file: &CourseFile<'_>, table: &keys::Reference) -> Result<Solution> {
    let command = |words| file.command(words, &["{source}", "{output}"]);
    Ok(Solution {
        command: command(&table.command)?,
        lexer: table.lexer.as_ref().map(command).transpose()?,
        base: std::path::absolute(file.folder)?,
    })
}

/// A folder cannot state side rules. It can only say that its language has none.
struct Unstated {
    are_none: bool,
}

impl SideRules for Unstated {
    fn are_all_known(&self) -> bool {
        self.are_none
    }
}

fn grammar(file: &CourseFile<'_>, table: Option<&Spanned<keys::Grammar>>) -> Result<Option<GrammarPart>> {
    let spec = file.folder.join(SPEC);
    let has_files = spec.join(MICRO).exists() || spec.join(MACRO).exists();
    let (mut are_none, mut largest_number) = (false, None);
    if let Some(table) = table {
        file.require(table, has_files, text!("[grammar] needs {spec}/{micro} and {spec}/{macro}", spec = SPEC, micro = MICRO, macro = MACRO))?;
        are_none = table.get_ref().semantic_errors == Some(false);
        if let Some(number) = &table.get_ref().largest_number {
            largest_number = u32::try_from(*number.get_ref()).ok();
            let message =
                text!("`largest-number` must be from 0 to 4294967295; for a larger limit, leave it out");
            file.require(number, largest_number.is_some(), message)?;
        }
    }
    Ok(has_files.then(|| GrammarPart {
        side_rules: Box::new(Unstated { are_none }),
        layout: Layout {
            after_block: &["else"],
            spaced_words: &["if", "while", "for", "print", "return"],
            simple_tokens: SIMPLE_TOKENS,
            ..Layout::default()
        },
        largest_number,
        token_kinds: TOKEN_KINDS,
    }))
}
