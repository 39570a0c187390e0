//! The programs on which a compiler is tried before the suite, to learn its habits.
//!
//! The valid ones are the course's trivial program and small changes of it, which even a compiler in its
//! first week accepts. The faulty ones are the same program with nonsense in place of its first number.
//! So no course has to supply them, and the reference or the grammar, if there is one, confirms each.

use std::sync::{Arc, LazyLock, OnceLock};

use kconform_ref::diagnostic::Phase;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Console, Limits};

use super::{End, ReferenceCompiler, Request, Settings, Stage};
use crate::course::{Course, Listing, MachineError, Style, Syntax, Variant};
use crate::suite::Case;
use crate::text::decode_lossy;

/// Characters that no language has, phrases that none allows, and a name that is not declared.
const NONSENSE: &[(&str, Phase)] = &[
    ("@", Phase::Lexical),
    ("1 ` 1", Phase::Lexical),
    ("1 + )", Phase::Syntax),
    ("1 1", Phase::Syntax),
    ("zz", Phase::Semantic),
];
/// How many of the suite's cases show what a compiler prints for larger programs.
const CASES_TRIED: usize = 24;
const STEPS: u64 = 1_000_000;

type LazyCases = LazyLock<Vec<Case>, Box<dyn FnOnce() -> Vec<Case> + Send>>;

/// The cases of the course's own suite, from which larger trials are taken. They do not depend on which cases
/// are being checked. Most compilers need none, so they are read only when they are first used.
#[derive(Clone, Default)]
pub(crate) struct Samples(Option<Arc<LazyCases>>);

impl Samples {
    pub(crate) fn read_by(read: impl FnOnce() -> Vec<Case> + Send + 'static) -> Self {
        Self(Some(Arc::new(LazyLock::new(Box::new(read)))))
    }

    fn cases(&self) -> &[Case] {
        self.0.as_ref().map_or(&[], |cases| cases)
    }
}

impl std::fmt::Debug for Samples {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Samples")
    }
}

pub(crate) fn has_blank_line(source: &str) -> bool {
    source.lines().any(|line| line.trim().is_empty())
}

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
    /// Whether the compiler rejects blank lines, so that no valid trial may have one.
    pub(super) avoids_blank_lines: bool,
    pub(super) samples: Samples,
    /// What tells a source's tokens where there is no reference.
    pub(super) syntax: Arc<OnceLock<Option<Syntax>>>,
}

/// What running a compiler's code for a valid program showed.
pub(super) enum ProductCheck {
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
    pub(super) fn new(course: &Arc<Course>, dialect: Option<&str>, settings: &Settings) -> Self {
        let of_dialect = dialect.and_then(|name| course.about.dialect(name).ok());
        Self {
            course: Arc::clone(course),
            dialect: dialect.map(String::from),
            variant: Variant::new(dialect, None::<&str>),
            stage: settings.stage,
            trivial: of_dialect.map_or(&course.about.trivial, |dialect| &dialect.trivial).clone(),
            style: None,
            source_is_input: false,
            avoids_blank_lines: false,
            samples: settings.samples.clone(),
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

    /// A valid copy of the trivial program. Each `number` gives another length, and so another checksum.
    pub(super) fn copy(&self, number: usize) -> String {
        let has_number = self.trivial.contains(|c: char| c.is_ascii_digit());
        // Only a reference can tell what the changed program prints.
        let may_change = has_number && self.course.reference.is_some();
        let program = if may_change && number % 2 == 1 { self.with("2") } else { self.trivial.clone() };
        program + &"\n".repeat(if self.avoids_blank_lines { 0 } else { number })
    }

    pub(super) fn faulty(&self) -> Vec<String> {
        let mut sources = Vec::new();
        for &(nonsense, phase) in NONSENSE {
            let source = self.with(nonsense);
            if self.is_faulty(&source, phase) {
                sources.push(source);
            }
        }
        // The language may have all that nonsense, or the trivial program its first number in a comment.
        let is_rejected = |case: &Case| {
            let is_seen = |phase| self.stage != Stage::Parse || phase < Phase::Semantic;
            let is_for_this_stage = case.is_for_lexer() == (self.stage == Stage::Lex);
            is_for_this_stage && case.expect.rejection().is_some_and(|error| is_seen(error.phase))
        };
        if sources.is_empty() { self.sample_sources(NONSENSE.len(), is_rejected) } else { sources }
    }

    /// Whether `source` must be rejected at this stage. It was made to have an error of `phase`.
    fn is_faulty(&self, source: &str, phase: Phase) -> bool {
        if let Ok(reference) = ReferenceCompiler::new(&self.course) {
            return reference
                .outcome(&self.request(source))
                .is_ok_and(|outcome| outcome.end == End::Rejected);
        }
        match (self.syntax(), self.stage) {
            (Some(syntax), Stage::Lex) => syntax.lexicon.lex(source).error.is_some(),
            (None, Stage::Lex) => phase == Phase::Lexical,
            // A grammar cannot tell that a name is not declared, only that the nonsense stands where it matters.
            (Some(syntax), _) if phase == Phase::Semantic => syntax.refusal(&self.with("1 + )")).is_some(),
            (Some(syntax), _) => syntax.refusal(source).is_some(),
            (None, _) => true,
        }
    }

    /// Valid programs from all over the course's own suite.
    pub(super) fn varied(&self) -> Vec<String> {
        self.sample_sources(CASES_TRIED, |case| {
            let suits_stage = self.stage == Stage::Lex || !case.is_for_lexer();
            // A program that is only there to be accepted may never end.
            let can_run = self.stage != Stage::Interpret || case.expect.stdout.is_some();
            let is_avoided = self.avoids_blank_lines && has_blank_line(&case.source);
            suits_stage && can_run && !is_avoided && case.expect.error.is_none()
        })
    }

    /// The sources of at most `most` plain cases that `is_wanted` picks, evenly spaced.
    fn sample_sources(&self, most: usize, is_wanted: impl Fn(&Case) -> bool) -> Vec<String> {
        let is_plain = |case: &Case| {
            let is_required = !case.advisory && case.requires.is_empty();
            is_required && !case.assembly && case.stdin.is_empty() && case.dialect == self.dialect
        };
        let cases =
            Vec::from_iter(self.samples.cases().iter().filter(|case| is_plain(case) && is_wanted(case)));
        let stride = cases.len().div_ceil(most).max(1);
        cases.into_iter().step_by(stride).map(|case| case.source.clone()).collect()
    }

    fn syntax(&self) -> Option<&Syntax> {
        self.syntax.get_or_init(|| self.course.syntax(&self.variant).ok()).as_ref()
    }

    pub(super) fn expected_tokens(&self, source: &str) -> Option<Listing> {
        if let Some(reference) = &self.course.reference {
            return Some(reference.tokens(source, &self.variant).listing);
        }
        let syntax = self.syntax()?;
        let lexed = syntax.lexicon.lex(source);
        syntax.can_list(&lexed).then(|| syntax.listing(&lexed))
    }

    /// Whether the course's machine refuses `line` as code.
    pub(super) fn cannot_read(&self, line: &str) -> bool {
        self.stage != Stage::Interpret && matches!(self.run(&self.trivial, line), ProductCheck::Unreadable(_))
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
    pub(super) fn run(&self, source: &str, product: &str) -> ProductCheck {
        if self.stage != Stage::Interpret {
            return self.run_code(source, product);
        }
        match self.expected_output(source).map(|expected| decode_lossy(&expected)) {
            Some(expected) if expected.lines().eq(product.lines()) => ProductCheck::Right,
            Some(expected) => ProductCheck::Printed { actual: product.into(), expected },
            None => ProductCheck::Unknown,
        }
    }

    pub(super) fn run_code(&self, source: &str, code: &str) -> ProductCheck {
        let (Ok(machine), Some(expected)) =
            (self.course.machine(&self.variant, code), self.expected_output(source))
        else {
            return ProductCheck::Unknown;
        };
        let (mut actual, limits) = (Vec::new(), Limits::steps(STEPS));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let ran =
            machine.run(code, &mut Console::new(&mut &b""[..], &mut actual).limited(STEPS), limits, false);
        match ran {
            Ok(execution) if execution.run.fault.is_none() && actual == expected => ProductCheck::Right,
            Ok(_) => ProductCheck::Printed { actual: text(&actual), expected: text(&expected) },
            Err(MachineError::BadCode(error)) => ProductCheck::Unreadable(error.span.line(code)),
            Err(MachineError::Setup(_)) => ProductCheck::Unknown,
        }
    }
}
