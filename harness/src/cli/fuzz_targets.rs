//! What `cargo fuzz` calls: each of our parsers, on any text. The targets are in `.ci/fuzz/`.

use std::sync::Arc;

use annotate_snippets::{Level, Renderer};
use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Console, Limits};

use crate::course::{self, Course, MachineError, Variant};
use crate::grammar::{Bnf, Deriver, Grammar, Lexicon};
use crate::suite::{Shape, Suite, Vocabulary, parse_case};
use crate::{terminal, text};

const LIMITS: Limits = Limits::steps(20_000);

/// The first byte picks a course and a variant, and the rest is the text.
fn split(data: &[u8]) -> Option<(Arc<Course>, Variant, String)> {
    let (&choice, rest) = data.split_first()?;
    let course = course::named(course::built_in_names().get(usize::from(choice & 7))?).ok()?;
    let dialect =
        course.about.dialects.first().filter(|_| choice & 8 != 0).map(|dialect| dialect.name.as_str());
    let variant = Variant::new(dialect, course.about.extension_names().filter(|_| choice & 16 != 0));
    Some((course.into(), variant, text::decode(rest).ok()?))
}

fn show(diagnostics: &[Diagnostic], text: &str) {
    for diagnostic in diagnostics {
        terminal::render(&Level::ERROR, diagnostic, "file", text, &Renderer::plain());
    }
}

fn with_console<T>(run: impl FnOnce(&mut Console<'_>) -> T) -> T {
    run(&mut Console::new(&mut &b"3 x -1\n"[..], &mut std::io::sink()))
}

pub fn source(data: &[u8]) {
    let Some((course, variant, source)) = split(data) else { return };
    let Some(reference) = &course.reference else { return };
    show(reference.tokens(&source, &variant).error.as_slice(), &source);
    reference.step_of(&source, &variant, None);
    for (_, emit) in reference.emitters() {
        let _ = emit(&source, &variant);
    }
    let compiled = match reference.compile(&source, &variant) {
        Ok(compiled) => compiled,
        Err(errors) => return show(&errors, &source),
    };
    show(&compiled.warnings, &source);
    if let Ok(machine) = course.machine(&variant, &compiled.code) {
        let ran = with_console(|console| machine.run(&compiled.code, console, LIMITS, false));
        assert!(ran.is_ok(), "the machine cannot read the compiler's code");
    }
    let _ = with_console(|console| reference.interpret(&source, &variant, Advisory::Refuse, console, LIMITS));
}

pub fn assembly(data: &[u8]) {
    let Some((course, variant, code)) = split(data) else { return };
    // Chosen without looking at the code, so that none of it is ever run natively.
    let Ok(machine) = course.machine(&variant, "") else { return };
    machine.instructions(&code);
    match with_console(|console| machine.run(&code, console, LIMITS, false)) {
        Ok(execution) => show(&execution.warnings, &code),
        Err(MachineError::BadCode(error)) => show(&[error], &code),
        Err(MachineError::Setup(_)) => {}
    }
}

pub fn ebnf(data: &[u8]) {
    let Ok(grammar) = Grammar::parse(&String::from_utf8_lossy(data), &["else"]) else { return };
    grammar.with_first_sets();
    let Ok(lexicon) = Lexicon::new(&grammar, "INT", 99) else { return };
    let Ok(bnf) = Bnf::new(&grammar, &lexicon.kinds(), |_| true) else { return };
    drop(bnf.parse(&lexicon.lex("a 1 + (b)").tokens));
    let deriver = Deriver::new(bnf);
    for target in deriver.targets().into_iter().take(4) {
        deriver.derive(target, true, &lexicon, &mut fastrand::Rng::with_seed(1)).source(&Default::default());
    }
}

/// A shape, an entry a line, then a blank line and the code.
pub fn shape(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let lines = |text: &str| text.lines().map(String::from).collect::<Vec<_>>();
    let (entries, code) = text.split_once("\n\n").unwrap_or((&text, ""));
    if let Ok(shape) = Shape::parse(&lines(entries)) {
        shape.matches(&lines(code));
    }
}

pub fn case(data: &[u8]) {
    let Some((course, _, text)) = split(data) else { return };
    drop(parse_case(&text, "case", "case", &Vocabulary::new(&course, &Suite::empty(&course).extensions)));
}
