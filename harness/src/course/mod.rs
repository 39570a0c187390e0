//! A course: a language, a machine and a calling convention, behind the one trait that loading,
//! running, judging, fuzzing and reporting know. `docs/adding-a-course.md` walks through it.

mod infix;
pub(crate) mod k20;
mod looplang;
mod machine;
mod native;
mod pl0;
mod random;
mod small;
mod tinyc;

use anyhow::{Context, Result};
use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Diagnostic, Phase};
use kconform_ref::lang::{Advisory, Compiled, Listing};
use kconform_ref::machine::{Console, Limits, Run};

pub(crate) use machine::{Execution, Explanation, Machine, MachineError, Misbehaviour};

use crate::grammar::Node;
use crate::text::suggestion;

pub(crate) const COURSES: &[&dyn Course] =
    &[&k20::K20, &pl0::Pl0, &tinyc::TinyC, &looplang::Loop, &infix::Infix];

pub(crate) fn named(name: &str) -> Result<&'static dyn Course> {
    COURSES.iter().copied().find(|course| course.about().name == name).with_context(|| {
        let names: Vec<_> = COURSES.iter().map(|course| course.about().name).collect();
        format!("`{name}` is not a course ({}){}", names.join(", "), suggestion(name, &names))
    })
}

/// The errors of one source, in order. Never empty.
pub(crate) type Errors = Vec<Diagnostic>;

/// The result of a compiler that stops at its first error, as the trait wants it.
fn errors<T>(result: Result<impl Into<T>, Diagnostic>) -> Result<T, Errors> {
    result.map(Into::into).map_err(|error| vec![error])
}

pub(crate) trait Course: Sync {
    /// The course's fixed facts.
    fn about(&self) -> &'static About;

    /// The name of each extension and what it adds. Its place here is its bit in a [`Variant`].
    fn extensions(&self) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// The classes that the language and its machine add to `Class::COMMON` and `Cause::COMMON`.
    fn classes(&self) -> Vec<Class>;

    /// The reference lexer.
    fn tokens(&self, source: &str, variant: Variant) -> Listing;

    /// The reference parser, with no semantic checks.
    fn parse(&self, source: &str, variant: Variant) -> Result<(), Errors>;

    /// The reference compiler.
    fn compile(&self, source: &str, variant: Variant) -> Result<Compiled, Errors>;

    /// The reference interpreter: the second opinion on every case, and the program fuzzer's oracle.
    fn interpret(
        &self,
        source: &str,
        variant: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors>;

    /// The machine that runs `code`, which anyone's compiler may have written.
    fn machine(&self, variant: Variant, code: &str) -> &'static dyn Machine;

    /// The line that a program prints for `value`, without its end: what a number in `expect.output` means.
    fn format_number(&self, value: i64) -> String {
        value.to_string()
    }

    /// The first build step that covers `source`, which may be faulty or a lone token. `error` is the
    /// class of its fault, if that is known.
    fn step_of(&self, source: &str, variant: Variant, error: Option<Class>) -> u8;

    /// A random program within `scope` that ends, is well defined, and prints its state. The few that
    /// the interpreter finds otherwise are dropped.
    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program;

    /// The id of a side rule that `tree` breaks. This is the parser fuzzer's oracle for what the
    /// grammar cannot say, so it shares nothing with the reference's checks.
    fn broken_rule(&self, _tree: &Node) -> Option<&'static str> {
        None
    }

    /// Changes a tree derived at random from the grammar so that it keeps the side rules. Before each
    /// repair it asks `slip`, and on `true` leaves or makes that one fault.
    fn mend(&self, _tree: &mut Node, _rng: &mut Rng, _slip: &mut dyn FnMut() -> bool) {}

    /// Whether correct compilers may differ on the tokens of `source` or on accepting it, for a reason
    /// other than the course's extensions. Fuzzers keep such sources from other people's compilers.
    fn is_contentious(&self, _source: &str, _variant: Variant) -> bool {
        false
    }
}

pub(crate) struct About {
    /// The value of `--course`, and its folder in `spec/` and `conformance/`.
    pub(crate) name: &'static str,
    /// How a source file's name ends.
    pub(crate) source_suffix: &'static str,
    /// How the name of a file of code for the machine ends.
    pub(crate) code_suffixes: &'static [&'static str],
    /// What each build step adds, from step 1 on.
    pub(crate) steps: &'static [&'static str],
    pub(crate) dialects: &'static [Dialect],
    /// What `compile --emit` offers beside `asm` and `tokens`.
    pub(crate) emitters: &'static [(&'static str, Emitter)],
    /// A program that any compiler that works at all accepts.
    pub(crate) trivial: &'static str,
    /// The largest number that is a token.
    pub(crate) largest_number: u32,
    pub(crate) convention: Convention,
}

pub(crate) type Emitter = fn(&str, Variant) -> Result<String, Errors>;

/// A separate, smaller language that a course sets on the way to its own.
pub(crate) struct Dialect {
    pub(crate) name: &'static str,
    /// The build step that means this dialect, if one does.
    pub(crate) step: Option<u8>,
    /// Whether it has only tokens.
    pub(crate) lexer_only: bool,
    pub(crate) trivial: &'static str,
    /// The class that runs it in a Java submission, if that is not the usual one.
    pub(crate) java_class: Option<&'static str>,
}

/// How the course's submissions are called. The source's path is always the last argument.
pub(crate) struct Convention {
    /// Whether the source comes on standard input as well.
    pub(crate) source_on_stdin: bool,
    /// The file, in the working folder, that the code goes to. `None` is standard output.
    pub(crate) code_file: Option<&'static str>,
    /// Whether code is also left behind after an error, so that only the exit status and the
    /// messages tell that the source was rejected.
    pub(crate) leaves_partial_code: bool,
    /// What the course's error messages hold, and the phases that each phrase may mean.
    pub(crate) error_phrases: &'static [(&'static str, &'static [Phase])],
    /// The main classes of a Java submission's compiler and token lister, where the course names them.
    pub(crate) java_classes: Option<(&'static str, &'static str)>,
}

/// Which form of a course's language is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub(crate) dialect: Option<&'static str>,
    /// A bit for each of [`Course::extensions`].
    pub(crate) extensions: u32,
}

/// What a generated program may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub(crate) variant: Variant,
    /// The last build step.
    pub(crate) step: u8,
    /// `Follow` when testing the reference, which must get advisory behaviour right too.
    pub(crate) advisory: Advisory,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub(crate) source: String,
    pub(crate) stdin: String,
}

impl About {
    pub(crate) fn last_step(&self) -> u8 {
        self.steps.len() as u8
    }

    /// Why a dialect's cases are skipped: the option that asks for them.
    pub(crate) fn asking_for(&self, dialect: &str) -> String {
        let step = self.dialect(dialect).ok().and_then(|dialect| dialect.step);
        step.map_or_else(|| format!("needs --dialect {dialect}"), |step| format!("needs --step {step}"))
    }

    pub(crate) fn dialect(&self, name: &str) -> Result<&'static Dialect> {
        self.dialects.iter().find(|dialect| dialect.name == name).with_context(|| {
            let names = self.dialects.iter().map(|dialect| dialect.name);
            format!("`{name}` is not a dialect of {}{}", self.name, suggestion(name, names))
        })
    }
}

impl dyn Course + '_ {
    /// The variant with those of `names` that are this course's own extensions.
    pub(crate) fn variant(&self, dialect: Option<&'static str>, names: &[impl AsRef<str>]) -> Variant {
        let on = |name: &str| names.iter().any(|given| given.as_ref() == name);
        let bits =
            self.extensions().into_iter().enumerate().map(|(bit, (name, _))| u32::from(on(name)) << bit);
        Variant { dialect, extensions: bits.sum() }
    }

    /// The names of the extensions and the dialect of `variant`.
    pub(crate) fn names(&self, variant: Variant) -> Vec<&'static str> {
        let on =
            self.extensions().into_iter().enumerate().filter(|(bit, _)| variant.extensions >> bit & 1 == 1);
        on.map(|(_, (name, _))| name).chain(variant.dialect).collect()
    }

    /// Every class that a case may expect.
    pub(crate) fn all_classes(&self) -> Vec<Class> {
        let faults = kconform_ref::machine::Cause::COMMON.iter().map(|cause| cause.class());
        let mut classes: Vec<Class> =
            Class::COMMON.iter().copied().chain(faults).chain(self.classes()).collect();
        classes.sort_by_key(|class| class.phase);
        classes
    }
}
