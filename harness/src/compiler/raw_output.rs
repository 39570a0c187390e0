//! What one run of someone else's compiler showed, before anything is decided about it.
//!
//! Its two streams are taken apart into lines, and each line is sorted into what may be a message and
//! what is surely part of the product. Both learning (`habits`) and deciding (`reader`) start from here.

use rustc_hash::FxHashMap;

use super::{Crash, Limit, Request, Stage, crash, messages, prose};
use crate::course::{Course, Token};
use crate::process::Status;
use crate::submission::Launched;
use crate::text::{decode, decode_lossy};

pub(super) struct RawOutput {
    pub(super) status: Status,
    /// The output file, if it was written.
    pub(super) file: Option<String>,
    /// Whether its product is on standard output. That of an interpreter always is.
    pub(super) code_on_stdout: bool,
    /// Standard output, then standard error.
    pub(super) lines: Vec<Line>,
    pub(super) crash: Option<Crash>,
    /// The limit at which it was stopped, if it was.
    pub(super) stopped_at: Option<Limit>,
    /// The names of the files that it left, if it left no code where it should.
    pub(super) other_files: Vec<String>,
}

pub(super) struct Line {
    pub(super) text: String,
    /// The bytes of a program's output, where they are not UTF-8.
    bytes: Option<Vec<u8>>,
    pub(super) role: Role,
    /// Whether it is one of the lines that the program should print.
    pub(super) is_expected: bool,
    /// Whether the source holds its text, so that it may be a string which the program printed.
    pub(super) is_in_source: bool,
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

impl RawOutput {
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
        if interprets {
            lines = lines_of_output(&launched.finished.stdout, request, course);
        } else if request.stage != Stage::Lex || file.is_some() {
            let role = if launched.code_on_stdout { role_in_code } else { |_: &str| Role::Message };
            lines.extend(stdout.lines().map(|text| line(text, role(text))));
        }
        let mut searched = stdout;
        if interprets {
            searched = text_of(lines.iter().filter(|line| !line.is_expected && !line.is_in_source));
        }
        lines.extend(stderr.lines().map(|text| line(text, Role::Message)));
        let status = launched.finished.status;
        let context = crash::Context { status, behind_shell, source_name: &course.about.source_name() };
        let crash = crash::recognise(&format!("{searched}\n{stderr}"), &context);
        Self {
            status,
            file,
            code_on_stdout: launched.code_on_stdout || interprets,
            lines,
            crash,
            stopped_at: None,
            other_files: launched.other_files.clone(),
        }
    }

    /// The crash that its exit status stands for, if a shell or another wrapper has passed one on.
    pub(super) fn crash_by_status(&self) -> Option<Crash> {
        crash::passed_on(self.status)
    }

    /// Whether it printed a line like `line` of another run.
    pub(super) fn prints(&self, line: &Line) -> bool {
        self.remarks().any(|own| own.outline == line.outline)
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
        Some(text_of(self.product_lines(is_chatter)))
    }

    /// What the program printed, byte for byte, less the lines that `is_chatter` picks.
    pub(super) fn output(&self, is_chatter: impl Fn(&Line) -> bool) -> Vec<u8> {
        let mut output = Vec::new();
        for line in self.product_lines(is_chatter) {
            output.extend(line.bytes.as_deref().unwrap_or(line.text.as_bytes()));
            output.push(b'\n');
        }
        output
    }

    pub(super) fn product_lines(&self, is_chatter: impl Fn(&Line) -> bool) -> impl Iterator<Item = &Line> {
        let is_product = move |line: &&Line| {
            line.role == Role::Product || (line.role == Role::Either && !is_chatter(line))
        };
        self.lines.iter().filter(is_product)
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
            bytes: None,
            role,
            is_expected: false,
            is_in_source: false,
            outline: prose::outline(said),
            has_phrase: messages::has_phrase(said, &course.about.convention.error_phrases),
            reads_like_an_error: prose::reads_like_an_error(said, source),
        }
    }

    pub(super) fn token(&self) -> Option<Token<'_>> {
        Token::recognise(self.text.trim_end()).filter(|_| self.role != Role::Message)
    }
}

/// `bytes` with `\n` at the end of each line, whatever the system's line ends are.
pub(crate) fn unix_line_ends(bytes: &[u8]) -> Vec<u8> {
    let mut unix = Vec::with_capacity(bytes.len());
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'\r' if bytes.get(index + 1) == Some(&b'\n') => {}
            b'\r' => unix.push(b'\n'),
            _ => unix.push(byte),
        }
    }
    unix
}

/// The lines of an interpreter's standard output, which holds the program's output and perhaps messages.
fn lines_of_output(stdout: &[u8], request: &Request<'_>, course: &Course) -> Vec<Line> {
    let is_unicode = str::from_utf8(stdout).is_ok() || stdout.contains(&0);
    let decoded = decode(stdout).ok().filter(|_| is_unicode);
    let stdout = decoded.map_or_else(|| unix_line_ends(stdout), String::into_bytes);
    // Each expected line accounts for one printed line.
    let mut times_expected = FxHashMap::<&str, usize>::default();
    for line in request.expected_lines {
        *times_expected.entry(line).or_default() += 1;
    }
    let mut lines = Vec::new();
    for bytes in stdout.split_inclusive(|&byte| byte == b'\n') {
        let bytes = bytes.strip_suffix(b"\n").unwrap_or(bytes);
        let utf8 = str::from_utf8(bytes).ok();
        let text = utf8.map_or_else(|| decode_lossy(bytes), String::from);
        let times_left = times_expected.get_mut(text.as_str()).filter(|times| **times > 0);
        let is_expected = times_left.map(|times| *times -= 1).is_some();
        let may_be_a_message = !is_expected && text.contains(char::is_alphabetic);
        let role = if may_be_a_message { Role::Either } else { Role::Product };
        lines.push(Line {
            bytes: utf8.is_none().then(|| bytes.into()),
            is_expected,
            is_in_source: may_be_a_message && is_a_string_of(&text, request.source),
            ..Line::new(&text, role, request.source, course)
        });
    }
    lines
}

fn is_a_string_of(text: &str, source: &str) -> bool {
    ['"', '\''].iter().any(|quote| {
        source.contains(&format!("{quote}{text}{quote}"))
            || source.contains(&format!("{quote}{text}\\n{quote}"))
    })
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
