//! What one run of someone else's compiler showed, before anything is decided about it.
//!
//! Its two streams are taken apart into lines, and each line is sorted into what may be a message and
//! what is surely part of the product. Both learning (`habits`) and deciding (`reader`) start from here.

use std::sync::Arc;

use super::external::Launched;
use super::trace::Trace;
use super::{Crash, Request, Stage, crash, messages, prose};
use crate::course::{Course, Token};
use crate::process::Status;
use crate::text::decode_lossy;

pub(super) struct Heard {
    pub(super) status: Status,
    /// The output file, if it was written.
    pub(super) file: Option<String>,
    /// Whether its product is on standard output. That of an interpreter always is.
    pub(super) code_on_stdout: bool,
    /// Standard output, then standard error.
    pub(super) lines: Vec<Line>,
    pub(super) crash: Option<Crash>,
    pub(super) trace: Option<Arc<Trace>>,
}

pub(super) struct Line {
    pub(super) text: String,
    pub(super) role: Role,
    /// For comparing it with lines of other runs. Empty if it is surely part of the product.
    pub(super) outline: String,
    pub(super) has_phrase: bool,
    pub(super) reads_like_an_error: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Message,
    /// A line of the code or of the token listing.
    Product,
    /// It stands among the product, and may yet be a message, as `OK` after a listing is.
    Either,
}

impl Heard {
    pub(super) fn of(
        launched: &Launched,
        request: &Request<'_>,
        course: &Course,
        behind_shell: bool,
    ) -> Self {
        let stdout = decode_lossy(&launched.finished.stdout);
        let stderr = messages::without_launcher_noise(&decode_lossy(&launched.finished.stderr));
        let interprets = request.stage == Stage::Interpret;
        let file = launched.file.as_deref().map(decode_lossy).filter(|_| !interprets);
        let line = |text: &str, role| Line::new(text, role, request.source, course);
        let mut lines = Vec::new();
        if request.stage == Stage::Lex {
            let listed = file.as_deref().unwrap_or(&stdout);
            lines.extend(listed.lines().map(|text| line(text, role_in_listing(text, request, course))));
        }
        if request.stage != Stage::Lex || file.is_some() {
            let role = match (interprets, launched.code_on_stdout) {
                (true, _) => role_in_output,
                (false, true) => role_in_code,
                (false, false) => |_: &str| Role::Message,
            };
            lines.extend(stdout.lines().map(|text| line(text, role(text))));
        }
        lines.extend(stderr.lines().map(|text| line(text, Role::Message)));
        let status = launched.finished.status;
        let crash = crash::recognise(status, &format!("{stdout}\n{stderr}"), behind_shell);
        Self {
            status,
            file,
            code_on_stdout: launched.code_on_stdout || interprets,
            lines,
            crash,
            trace: launched.trace.clone(),
        }
    }

    /// The lines that say something, and are not surely part of the product.
    pub(super) fn remarks(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| !line.outline.is_empty())
    }

    /// The code, less the lines that `is_chatter` picks.
    pub(super) fn code(&self, is_chatter: impl Fn(&Line) -> bool) -> Option<String> {
        if !self.code_on_stdout {
            return self.file.clone();
        }
        let is_code =
            |line: &&Line| line.role == Role::Product || (line.role == Role::Either && !is_chatter(line));
        Some(text_of(self.lines.iter().filter(is_code)))
    }

    pub(super) fn has_code(&self) -> bool {
        self.code(|_| false).is_some_and(|code| !self.code_on_stdout || !code.trim().is_empty())
    }

    pub(super) fn printed(&self) -> String {
        text_of(&self.lines)
    }
}

pub(super) fn text_of<'a>(lines: impl IntoIterator<Item = &'a Line>) -> String {
    let mut text = String::new();
    for line in lines {
        text.push_str(&line.text);
        text.push('\n');
    }
    text
}

impl Line {
    fn new(text: &str, role: Role, source: &str, course: &Course) -> Self {
        let said = if role == Role::Product { "" } else { text };
        Self {
            text: text.into(),
            role,
            outline: prose::outline(said),
            has_phrase: messages::has_phrase(said, &course.about.convention.error_phrases),
            reads_like_an_error: prose::reads_like_an_error(said, source),
        }
    }

    pub(super) fn token(&self) -> Option<Token<'_>> {
        Token::recognise(self.text.trim_end()).filter(|_| self.role != Role::Message)
    }
}

fn role_in_output(text: &str) -> Role {
    if text.contains(char::is_alphabetic) { Role::Either } else { Role::Product }
}

fn role_in_code(text: &str) -> Role {
    // Assembly may hold any word in a string, a comment or a label.
    let before_string = text.split(['"', '#']).next().unwrap_or_default();
    let is_shouted_error =
        ["ERROR", "SYNTAX", "NG"].iter().any(|word| text.split([' ', ':']).next() == Some(word));
    let is_remark = !before_string.contains(": .")
        && !before_string.contains(":\t")
        && prose::may_be_a_remark(before_string);
    if is_remark || is_shouted_error { Role::Either } else { Role::Product }
}

fn role_in_listing(text: &str, request: &Request<'_>, course: &Course) -> Role {
    let text = text.trim_end();
    let token = match Token::recognise(text) {
        Some(token) if !matches!(text, "EOF" | "^" | "??") => token,
        _ => return Role::Message,
    };
    let Some(reference) = course.reference.as_ref().filter(|_| !token.is_operand()) else {
        return Role::Product;
    };
    let scanned = reference.tokens(&text.to_lowercase(), request.variant);
    if scanned.listing.tokens().eq([token]) { Role::Product } else { Role::Either }
}
