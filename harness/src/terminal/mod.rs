//! Printing for people: colour, wrapping, progress bars and source excerpts.
//!
//! Styles are written into strings as escape sequences, and are dropped when the output is not a
//! terminal. Users' text is made harmless before it is styled. A closed pipe is not an error.

mod layout;

use std::io::{self, ErrorKind, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::wording::{Text, for_reader};

pub(crate) use layout::{Layout, pad, width};

use crate::text::harmless;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const RED: Style = AnsiColor::Red.on_default();
pub(crate) const GREEN: Style = AnsiColor::Green.on_default();
pub(crate) const YELLOW: Style = AnsiColor::Yellow.on_default();

/// `text`, made harmless, in `style`.
pub(crate) fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", harmless(text))
}

fn send(mut stream: impl Write, text: &str) -> Result<()> {
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        // The reader has seen enough, as `head` does.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context(text!("cannot write the output")),
    }
}

/// Prints data exactly as it is.
pub(crate) fn print(text: &str) -> Result<()> {
    send(io::stdout().lock(), text)
}

/// Prints text for people. Its styles are dropped off a terminal and under `NO_COLOR`.
pub(crate) fn print_styled(text: &str) -> Result<()> {
    send(anstream::stdout().lock(), text)
}

/// Prints a message for the reader on standard output.
pub(crate) fn announce(message: &Text) -> Result<()> {
    print(&for_reader(|| harmless(message).into_owned()))
}

/// Prints a message for the reader on standard error, as in `note: …`. Its indented lines are quotations.
pub(crate) fn tell(style: Style, label: &Text, message: &Text) {
    let told = for_reader(|| format!("{}: {}", paint(style.bold(), label), harmless(message)));
    let layout = Layout::of_stderr();
    let fit = |line: &str| if line.starts_with(' ') { line.into() } else { layout.sentence(line) } + "\n";
    let _ = send(anstream::stderr().lock(), &told.split('\n').map(fit).collect::<String>());
}

pub(crate) fn note(message: &Text) {
    tell(BOLD, &text!("note"), message);
}

/// Prints errors, or warnings, on standard error.
pub(crate) fn show_diagnostics(level: &Level<'static>, diagnostics: &[Diagnostic], file: &str, text: &str) {
    for diagnostic in diagnostics {
        let shown = for_reader(|| render(level, diagnostic, file, text, &Renderer::styled()));
        let _ = send(anstream::stderr().lock(), &shown);
    }
}

/// A diagnostic with its position, the source line with a marker, and its hint.
pub(crate) fn render(
    level: &Level<'static>,
    diagnostic: &Diagnostic,
    file: &str,
    text: &str,
    renderer: &Renderer,
) -> String {
    /// How many characters of a very long line are kept on each side of the error.
    const CONTEXT: usize = 200;
    let span = diagnostic.span.range();
    let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
    let before = &text[line_start..span.start];
    let from = before.char_indices().rev().nth(CONTEXT).map_or(line_start, |(offset, _)| line_start + offset);
    let after = text[span.start..].chars().take_while(|&c| c != '\n').take(CONTEXT);
    let to = span.start + after.map(char::len_utf8).sum::<usize>();
    // The renderer shows ASCII control characters as pictures, but passes these on.
    let shown = text[from..to].replace(|c| ('\u{80}'..='\u{9F}').contains(&c), "¿");

    let (line, file) = (diagnostic.span.line(text), harmless(file));
    let marker = AnnotationKind::Primary.span(span.start - from..span.end.min(to) - from);
    let snippet = Snippet::source(shown).line_start(line).annotation(marker);
    let [message, hint] = diagnostic.wording();
    let title = level.clone().primary_title(harmless(&message)).id(diagnostic.class.to_string());
    let group = Group::with_title(title);
    let group = match from == line_start {
        true => group.element(snippet.path(file)),
        false => group
            .element(Origin::path(file).line(line).char_column(before.chars().count() + 1))
            .element(snippet),
    };
    renderer.render(&[group.element(Level::HELP.with_name(say!("help")).message(harmless(&hint)))]) + "\n"
}

/// A bar on standard error, which draws nothing unless that is a terminal.
pub(crate) fn progress(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{bar:40} {pos}/{len} {msg}"),
        None => (ProgressBar::no_length(), "{spinner} {pos} {msg}"),
    };
    let style = ProgressStyle::with_template(template).expect("the template is fixed");
    bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
}

/// `text` with `prefix` before each line.
pub(crate) fn indent(prefix: &str, text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("{prefix}{line}\n") }).collect()
}
