//! Telling that a submission was written for a newer Java than the JDK in use.
//!
//! That is a fault of the set-up, and must not cost the student marks. An old javac has never heard of new syntax
//! or library calls, so it reports them as plain mistakes. We know them from two tables: [`SYNTAX`], and
//! `newer/library.txt`.

use std::sync::LazyLock;

use regex::Regex;

use super::errors::RawError;
use crate::process::SetUpFault;
use crate::submission::java::build::Input;
use crate::submission::java::jdk::Jdk;
use crate::submission::java::source::{Outline, code_of};

/// From this version on, `main` need not be public or static, have a parameter, or stand in a class.
const SIMPLE_MAIN: u32 = 25;
/// A class file's format is numbered this much higher than its version of Java.
const CLASS_FORMAT_OFFSET: u32 = 44;

/// The version that made some syntax standard, a part of javac's raw error for it, and a pattern for its line of
/// code. Both must match, and an empty one always does.
const SYNTAX: &[(u32, &str, &str)] = &[
    (10, "", r"\bvar\s+\w+\s*[=:]"),
    (14, "", r"\b(case\s[^:;]+|default\s*)->"),
    (14, "", r"(=|\breturn)\s*switch\s*\("),
    (14, "", r"\bcase\s[^:;(]+,[^:;]+:"),
    (15, "", r#"""""#),
    (16, "", r"\brecord\s+[A-Z]\w*\s*[(<]"),
    (16, "", r"\binstanceof\s+(final\s+)?[A-Z][\w.]*(<[^()]*>)?(\[\])*\s+[a-z]\w*"),
    (16, "local.enum", ""),
    (16, "intf.not.allowed.here", ""),
    (16, "icls.cant.have.static.decl", ""),
    (16, "enums.must.be.static", ""),
    (16, "feature.reifiable.types.instanceof", ""),
    (17, "", r"\bsealed\s+(\w+\s+)*(class|interface)\b"),
    (21, "feature.pattern.switch", ""),
    (21, "feature.deconstruction.patterns", ""),
    (21, "feature.unconditional.patterns", ""),
    (21, "instanceof.pattern.no.subtype", ""),
    (21, "", r"\bcase\s+null\b"),
    (21, "", r"\bcase\s+(final\s+)?[A-Z][\w.]*(<[^()]*>)?(\[\])*\s+[a-z]\w*\s*(->|:|when\b)"),
    // A pattern that takes a record apart.
    (21, "", r"\b(case|instanceof)\s+[A-Z][\w.]*(<[^()]*>)?\s*\("),
    // An enum constant with its type's name, as the label of a case.
    (21, "enum.label.must.be", r"\bcase\s+\w+\.\w"),
    (22, "feature.unnamed.variables", ""),
    (22, "underscore.as.identifier", r"[\w>\](,]\s*\b_\s*([=:,)]|->)|\b_\s*->"),
    (25, "", r"\bimport\s+module\s+\w"),
    (25, "call.must.be.first.stmt.in.ctor", ""),
    (25, "feature.flexible.constructors", ""),
    (25, "feature.super.init", ""),
    (25, "kindname.variable, IO,", r"\bIO\s*(\.|::)\s*(print|println|readln)\b"),
];

static PATTERNS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    SYNTAX.iter().map(|(.., code)| Regex::new(code).expect("the pattern is fixed")).collect()
});

/// The name that javac did not find, and the type or the package in which it looked.
static UNKNOWN_NAME: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"cant\.resolve[\w.]*: kindname\.\w+, (\w+),.*location(?:\.1: kindname\.\w+, \w+|: kindname\.\w+), ([\w.]+)";
    Regex::new(pattern).expect("the pattern is fixed")
});

/// The modifiers and the parameters of a method `main`.
static MAIN: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"([^;{}]*)\bvoid\s+main\s*\(([^)]*)\)").expect("the pattern is fixed"));

/// A place in a submission, and the oldest Java that takes what stands there.
#[derive(Debug, PartialEq)]
pub(in crate::submission::java) struct Need {
    version: u32,
    place: String,
}

impl Need {
    fn at(version: u32, source: &Input, line: usize) -> Self {
        Self { version, place: format!("{}:{line}", source.shown) }
    }

    /// `errors` are the lines that javac printed, if any.
    pub(in crate::submission::java) fn fault(&self, jdk: &Jdk, errors: &str) -> SetUpFault {
        SetUpFault(text!(
            "{place} needs Java {version} or later, but the JDK in use is {identity}\n{errors}\
             hint: install a newer JDK, and set JAVA_HOME to its folder",
            place = self.place,
            version = self.version,
            identity = jdk.identity(),
            errors
        ))
    }
}

fn text_of(source: &Input) -> &str {
    str::from_utf8(&source.contents).unwrap_or_default()
}

/// The first of the needs that ask for the newest Java, if that is newer than `in_use`.
fn greatest(needs: Vec<Need>, in_use: u32) -> Option<Need> {
    needs.into_iter().rev().filter(|need| need.version > in_use).max_by_key(|need| need.version)
}

/// What `sources` need, if one of javac's `errors` is about something that is newer than the version `in_use`.
pub(super) fn for_errors(errors: &[RawError<'_>], sources: &[Input], in_use: u32) -> Option<Need> {
    let mut needs = Vec::new();
    for error in errors {
        for source in sources.iter().filter(|source| source.place.rsplit('/').next() == Some(error.file)) {
            needs.extend(
                version_for(error, text_of(source)).map(|version| Need::at(version, source, error.line)),
            );
        }
    }
    let mut needs = vec![greatest(needs, in_use)?];
    // javac stops early, and a line that it has not come to may need more.
    for source in sources {
        for (index, line) in code_of(text_of(source)).lines().enumerate() {
            needs.extend(version_of_syntax("", line).map(|version| Need::at(version, source, index + 1)));
        }
    }
    greatest(needs, in_use)
}

fn version_for(error: &RawError<'_>, source: &str) -> Option<u32> {
    let (outline, code) = (Outline::of(source), code_of(source));
    // We do not ask javac whether the file is compact. It takes any file with one `}` too many for that.
    if outline.is_compact {
        return Some(SIMPLE_MAIN);
    }
    let line = code.lines().nth(error.line.checked_sub(1)?)?;
    version_of_syntax(error.message, line).max(version_of_library(error.message, &outline))
}

fn version_of_syntax(message: &str, line: &str) -> Option<u32> {
    let rows = SYNTAX.iter().zip(PATTERNS.iter());
    let matching = rows.filter(|((_, error, _), pattern)| message.contains(error) && pattern.is_match(line));
    matching.map(|((version, ..), _)| *version).max()
}

fn version_of_library(message: &str, source: &Outline) -> Option<u32> {
    let (_, [name, searched]) = UNKNOWN_NAME.captures(message)?.extract();
    // From the end, since a member that was a preview is listed again for the version that made it standard.
    for row in include_str!("newer/library.txt").lines().rev() {
        let [version, type_name, members @ ..] = &Vec::from_iter(row.split(' '))[..] else { continue };
        let Some((package, simple_name)) = type_name.rsplit_once('.') else { continue };
        // A missing class of the student's may have the name of a new one, so its package must be named too.
        let is_the_type = members.is_empty() && simple_name == name && source.sees(package);
        if is_the_type || (*type_name == searched && members.contains(&name)) {
            return version.parse().ok();
        }
    }
    None
}

/// What the class files among `inputs` need, if they were built for a newer Java than `in_use`.
pub(in crate::submission::java) fn for_class_files(inputs: &[Input], in_use: u32) -> Option<Need> {
    let mut needs = Vec::new();
    for input in inputs {
        if let [0xCA, 0xFE, 0xBA, 0xBE, _, _, high, low, ..] = input.contents[..] {
            let version = u32::from(u16::from_be_bytes([high, low])).saturating_sub(CLASS_FORMAT_OFFSET);
            needs.push(Need { version, place: input.shown.clone() });
        }
    }
    greatest(needs, in_use)
}

/// What the first of `sources` needs, if it has or inherits only a `main` that the version `in_use` builds but
/// cannot start.
pub(in crate::submission::java) fn for_main(sources: &[Input], in_use: u32) -> Option<Need> {
    let mut needs = Vec::new();
    for source in with_supertypes(sources) {
        let code = code_of(text_of(source));
        for main in MAIN.captures_iter(&code) {
            let (modifiers, parameters) = (main.get(1)?, main[2].trim());
            let has = |wanted| modifiers.as_str().split_whitespace().any(|word| word == wanted);
            let takes_arguments = parameters.contains("String") && parameters.contains(['[', '.']);
            // The methods of an interface are public without the word.
            let is_public = has("public") || code.contains(&format!("interface {}", stem(source)));
            if is_public && has("static") && takes_arguments {
                return None;
            }
            if !has("private") && (takes_arguments || parameters.is_empty()) {
                let line = code[..modifiers.end()].matches('\n').count() + 1;
                needs.push(Need::at(SIMPLE_MAIN, source, line));
            }
        }
    }
    greatest(needs, in_use)
}

fn stem(source: &Input) -> &str {
    source.place.rsplit('/').next().unwrap_or_default().trim_end_matches(".java")
}

/// The first of `sources`, and those that declare what its types extend or implement.
fn with_supertypes(sources: &[Input]) -> Vec<&Input> {
    let mut found = Vec::from_iter(sources.first());
    let mut next = 0;
    while let Some(subtype) = found.get(next) {
        next += 1;
        let supertypes = Outline::of(text_of(subtype)).supertypes;
        for source in sources {
            let is_new = found.iter().all(|known| known.place != source.place);
            let declares_one =
                || Outline::of(text_of(source)).types.iter().any(|name| supertypes.contains(name));
            if is_new && !supertypes.is_empty() && declares_one() {
                found.push(source);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::super::errors::in_sources;
    use super::*;

    fn source(name: &str, text: &str) -> Input {
        let place = format!("kc/{name}.java");
        Input { shown: place.clone(), place, contents: text.into(), is_root: true }
    }

    /// The version that `line` needs, when the javac of `in_use` has given `error` for it.
    fn needed(in_use: u32, line: &str, error: &str) -> Option<u32> {
        let sources = [source("Kc", &format!("package kc; import java.util.*; class Kc {{\n{line}\n}}"))];
        let printed = format!("Kc.java:2:1: compiler.err.{error}");
        for_errors(&in_sources(&printed), &sources, in_use).map(|need| need.version)
    }

    #[test]
    fn syntax_that_an_old_javac_takes_for_a_mistake_is_known() {
        for (in_use, line, error, version) in [
            (8, "var x = 1;", "cant.resolve.location: kindname.class, var", 10),
            (11, "case 1 -> f(2);", "expected: :", 14),
            (11, "case 1, 2: break;", "expected: :", 14),
            (11, "String s = \"\"\"\n a\n \"\"\";", "unclosed.str.lit", 15),
            (11, "record P(int x) {}", "cant.resolve.location: kindname.class, record", 16),
            (11, "if (o instanceof String s) {}", "expected: ')'", 16),
            (11, "sealed interface S permits T {}", "expected: token.identifier", 17),
            (11, "case 1 -> f(2);\ncase String s -> {}", "expected: :", 21),
            (
                21,
                "catch (Exception _) {}",
                "preview.feature.disabled: (compiler.misc.feature.unnamed.variables)",
                22,
            ),
        ] {
            assert_eq!(needed(in_use, line, error), Some(version), "{line}");
            assert_eq!(needed(version, line, error), None, "{line}");
        }
    }

    #[test]
    fn a_plain_mistake_needs_no_newer_java() {
        let unknown = |kind: &str, name: &str, place: &str| {
            format!(
                "cant.resolve.location: kindname.{kind}, {name}, , , (compiler.misc.location: kindname.class, {place}, null)"
            )
        };
        for (line, error) in [
            ("f(\"case A -> b\") // record P(", "expected: ';'".into()),
            ("case ADD SUB:", "expected: :".into()),
            ("} void main() {", "preview.feature.disabled: (compiler.misc.feature.unnamed.classes)".into()),
            ("Record r;", unknown("class", "Record", "kc.Kc")),
            ("IO.open();", unknown("variable", "IO", "kc.Kc")),
            ("table.getLast();", unknown("method", "getLast", "kc.VarTable")),
            ("list.getLats();", unknown("method", "getLats", "java.util.List<T>")),
        ] {
            assert_eq!(needed(11, line, &error), None, "{line}");
        }
    }

    #[test]
    fn a_main_needs_a_newer_java_only_if_no_classic_one_is_there() {
        let classic = "public static void main(String... args) {}";
        for (own, inherited, needs_more) in [
            (classic, "", false),
            ("void main() {}", classic, false),
            ("private void main() {}", "", false),
            ("", "", false),
            ("void main() {}", "", true),
            ("static void main(String[] args) {}", "", true),
            ("", "public void main(String args[]) {}", true),
        ] {
            let sources = [
                source("Kc", &format!("class Kc extends kc.Base {{ Lexer lexer; {own} }}")),
                source("Lexer", &format!("class Lexer {{ {classic} }}")),
                source("Base", &format!("class Base {{ {inherited} }}")),
            ];
            assert_eq!(for_main(&sources, 21).is_some(), needs_more, "{own} {inherited}");
            assert_eq!(for_main(&sources, 25), None);
        }
    }
}
