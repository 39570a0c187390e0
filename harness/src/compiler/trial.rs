//! The programs on which a compiler is tried before the suite, to learn its habits.
//!
//! The valid ones are the course's trivial program and small changes of it, which even a compiler in its
//! first week accepts. The faulty ones are the same program with nonsense in place of its first number.
//! So no course has to supply them, and the reference, if there is one, confirms each.

use std::sync::{Arc, OnceLock};

use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Console, Limits};

use super::{Compiler, End, ReferenceCompiler, Request, Stage};
use crate::course::{Course, Listing, MachineError, Style, Syntax, Variant};
use crate::suite::{self, Suite};
use crate::text::decode_lossy;

/// Characters that no language has, phrases that none allows, and a name that is not declared.
const NONSENSE: &[&str] = &["@", "1 ` 1", "1 + )", "1 1", "zz"];
/// How many of the suite's cases show what a compiler prints for larger programs.
const CASES_TRIED: usize = 24;
const STEPS: u64 = 1_000_000;

/// The language and the stage for which habits are learnt.
#[derive(Clone)]
pub(super) struct Trials {
    pub(super) course: Arc<Course>,
    pub(super) dialect: Option<String>,
    pub(super) variant: Variant,
    pub(super) stage: Stage,
    pub(super) trivial: String,
    /// How a source is rewritten just before the compiler gets it.
    pub(super) style: Option<&'static Style>,
    /// Whether an interpreter gets its source on standard input, in place of the program's input.
    pub(super) source_is_input: bool,
    /// What tells a source's tokens where there is no reference.
    pub(super) syntax: Arc<OnceLock<Option<Syntax>>>,
}

/// What running a compiler's code for a valid program showed.
pub(super) enum Ran {
    Right,
    /// The machine cannot read this line, from 1.
    Unreadable(usize),
    /// It printed this in place of the expected output.
    Printed {
        actual: String,
        expected: String,
    },
    Unknown,
}

impl Trials {
    pub(super) fn new(course: &Arc<Course>, dialect: Option<&str>, stage: Stage) -> Self {
        let of_dialect = dialect.and_then(|name| course.about.dialect(name).ok());
        Self {
            course: Arc::clone(course),
            dialect: dialect.map(String::from),
            variant: Variant::new(dialect, None::<&str>),
            stage,
            trivial: of_dialect.map_or(&course.about.trivial, |dialect| &dialect.trivial).clone(),
            style: None,
            source_is_input: false,
            syntax: Arc::default(),
        }
    }

    /// `source` as the compiler gets it, if that is not as it stands.
    pub(super) fn restyled(&self, source: &str) -> Option<String> {
        self.style.map(|style| (style.rewrite)(source))
    }

    pub(super) fn request<'a>(&'a self, source: &'a str) -> Request<'a> {
        let has_input = self.stage == Stage::Interpret && !self.source_is_input;
        Request { input: has_input.then_some(""), ..Request::new(source, self.stage, &self.variant) }
    }

    /// The trivial program, with `text` in place of its first number.
    fn with(&self, text: &str) -> String {
        let is_digit = |c: char| c.is_ascii_digit();
        let start = self.trivial.find(is_digit).unwrap_or(self.trivial.trim_end().len());
        let (before, rest) = self.trivial.split_at(start);
        format!("{before}{text}{}", rest.trim_start_matches(is_digit))
    }

    /// A twin of the trivial program. Each `number` gives another length, and so another checksum.
    pub(super) fn valid(&self, number: usize) -> String {
        let has_number = self.trivial.contains(|c: char| c.is_ascii_digit());
        // Only a reference can tell what the changed program prints.
        let may_change = has_number && self.course.reference.is_some();
        let program = if may_change && number % 2 == 1 { self.with("2") } else { self.trivial.clone() };
        program + &"\n".repeat(number)
    }

    pub(super) fn faulty(&self) -> Vec<String> {
        let is_rejected = |source: &String| match ReferenceCompiler::new(&self.course) {
            Ok(reference) => {
                reference.compile(&self.request(source)).is_ok_and(|outcome| outcome.end == End::Rejected)
            }
            Err(_) => self.stage != Stage::Lex || !source.contains(['+', 'z']),
        };
        NONSENSE.iter().map(|text| self.with(text)).filter(is_rejected).collect()
    }

    /// Valid programs from all over the course's own suite.
    pub(super) fn varied(&self) -> Vec<String> {
        let Ok(suite) = Suite::load(&self.course, &suite::Settings::default()) else { return Vec::new() };
        let mut cases = suite.cases;
        cases.retain(|case| {
            let is_plain =
                !case.advisory && !case.assembly && case.requires.is_empty() && case.stdin.is_empty();
            let suits_stage = self.stage == Stage::Lex || !case.is_for_lexer();
            // A program that is only there to be accepted may never end.
            let can_run = self.stage != Stage::Interpret || case.expect.stdout.is_some();
            is_plain && suits_stage && can_run && case.dialect == self.dialect && case.expect.error.is_none()
        });
        let stride = cases.len().div_ceil(CASES_TRIED).max(1);
        cases.into_iter().step_by(stride).map(|case| case.source).collect()
    }

    pub(super) fn expected_tokens(&self, source: &str) -> Option<Listing> {
        if let Some(reference) = &self.course.reference {
            return Some(reference.tokens(source, &self.variant).listing);
        }
        let syntax = self.syntax.get_or_init(|| self.course.syntax(&self.variant).ok()).as_ref()?;
        let lexed = syntax.lexicon.lex(source);
        syntax.can_list(&lexed).then(|| syntax.listing(&lexed))
    }

    /// Whether the course's machine refuses `line` as code.
    pub(super) fn cannot_read(&self, line: &str) -> bool {
        self.stage != Stage::Interpret && matches!(self.run(&self.trivial, line), Ran::Unreadable(_))
    }

    /// What the valid `source` prints, if the reference or the course tells.
    pub(super) fn expected_output(&self, source: &str) -> Option<Vec<u8>> {
        let Some(reference) = &self.course.reference else {
            let is_trivial = source.trim_end() == self.trivial.trim_end();
            return self.course.about.trivial_output.clone().filter(|_| is_trivial).map(String::into_bytes);
        };
        let (mut input, mut output) = (&b""[..], Vec::new());
        let console = &mut Console::new(&mut input, &mut output);
        reference.interpret(source, &self.variant, Advisory::Follow, console, Limits::steps(STEPS)).ok()?;
        Some(output)
    }

    /// Judges `product`, which is the code or the output that a compiler gave for the valid `source`.
    pub(super) fn run(&self, source: &str, product: &str) -> Ran {
        if self.stage != Stage::Interpret {
            return self.run_code(source, product);
        }
        match self.expected_output(source).map(|expected| decode_lossy(&expected)) {
            Some(expected) if expected.lines().eq(product.lines()) => Ran::Right,
            Some(expected) => Ran::Printed { actual: product.into(), expected },
            None => Ran::Unknown,
        }
    }

    pub(super) fn run_code(&self, source: &str, code: &str) -> Ran {
        let (Ok(machine), Some(expected)) =
            (self.course.machine(&self.variant, code), self.expected_output(source))
        else {
            return Ran::Unknown;
        };
        let (mut actual, limits) = (Vec::new(), Limits::steps(STEPS));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let ran =
            machine.run(code, &mut Console::new(&mut &b""[..], &mut actual).limited(STEPS), limits, false);
        match ran {
            Ok(execution) if execution.run.fault.is_none() && actual == expected => Ran::Right,
            Ok(_) => Ran::Printed { actual: text(&actual), expected: text(&expected) },
            Err(MachineError::BadCode(error)) => Ran::Unreadable(error.span.line(code)),
            Err(MachineError::Setup(_)) => Ran::Unknown,
        }
    }
}
