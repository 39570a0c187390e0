//! `kconform bless`: fill in what cases expect from what a compiler does.
//!
//! Only the user's own cases are changed, and only those that are new or that the compiler fails. A result
//! that nobody would want to expect, such as a crash, is refused.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use kconform_ref::diagnostic::Phase;
use kconform_ref::wording::Text;

use super::Exit;
use super::options::{CompilerOptions, LanguageOptions, Options, SuiteOptions};
use crate::check;
use crate::compiler::{self, Choice, End, Outcome, Reported, Stage};
use crate::course::{CASES, Course, MachineError, UNNAMED_FAULT};
use crate::judge::Judge;
use crate::suite::{Case, Expect, ExpectedError, Suite, with_expectations};
use crate::terminal::{self, RED};
use crate::text::{self, count, harmless};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Only the cases whose id contains this text or matches this glob; or files of cases
    filter: Vec<String>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

pub(super) fn run(Arguments { filter, language, compiler, suite }: Arguments) -> Result<Exit> {
    let mut settings = Options { language, suite, compiler, ..Options::default() }.resolve()?;
    let stage = settings.check.stage;
    ensure!(stage != Stage::Parse, text!("the parse stage shows too little to bless a case from"));
    let (files, filter): (Vec<String>, Vec<String>) = filter
        .into_iter()
        .partition(|name| crate::folder::strip_suffix(name, ".toml").is_some() && Path::new(name).is_file());
    if settings.suite.main.is_none()
        && settings.suite.added.is_empty()
        && !are_the_courses(&files, &settings.course)
    {
        let file = files.first().context(text!("say whose cases to bless: --suite DIR, or a case's file"))?;
        settings.suite.main = std::path::absolute(file)?.parent().map(PathBuf::from);
    }
    let suite = settings.load_drafts()?;
    let mut cases = Vec::new();
    if !filter.is_empty() || files.is_empty() {
        cases = check::select(&suite, &filter, settings.shard)?;
    }
    for file in &files {
        cases.push(case_in(file, &suite)?);
    }
    settings.prepare_machine();
    let compiler = compiler::open(&settings.course, &settings.compiler)?;

    let is_exact = matches!(settings.compiler.choice, Choice::Reference);

    let (mut blessed, mut failed) = (0, false);
    for case in cases.into_iter().filter(|case| !case.built_in && !case.assembly) {
        let judge = Judge::for_case(case, &settings.course, &*compiler, stage, &case.requires);
        let is_other_stage = stage == Stage::Lex && !case.expect.is_empty() && !case.is_for_lexer();
        if is_other_stage || compiler.lacks(judge.stage, case.dialect.as_deref()).is_some() {
            continue;
        }
        match observe(&judge, case, &suite, is_exact)? {
            Observed::AsExpected => {}
            Observed::New(expect) => blessed += usize::from(rewrite(case, &expect, &suite)?),
            Observed::Unfit(why) => {
                terminal::tell(
                    RED,
                    &text!("error"),
                    &text!("{file} is left as it is: {why}", file = case.file, why),
                );
                failed = true;
            }
        }
    }
    terminal::announce(&text!(
        "{cases} changed; read what a compiler wrote before you trust it\n",
        cases = count(blessed, "case")
    ))?;
    Ok(Exit::failure_if(failed))
}

/// Whether the course has a folder of cases that can be changed, and all of `files` lie in it.
fn are_the_courses(files: &[String], course: &Course) -> bool {
    let Some(folder) = course.folder.as_ref().and_then(|folder| folder.canonicalize().ok()) else {
        return false;
    };
    files
        .iter()
        .all(|file| Path::new(file).canonicalize().is_ok_and(|path| path.starts_with(folder.join(CASES))))
}

fn case_in<'a>(file: &str, suite: &'a Suite) -> Result<&'a Case> {
    let wanted = Path::new(file).canonicalize()?;
    let is_wanted = |case: &&Case| Path::new(&case.file).canonicalize().is_ok_and(|path| path == wanted);
    suite.cases.iter().find(is_wanted).with_context(|| text!("{file} is not a case of the suite", file))
}

enum Observed {
    AsExpected,
    New(Box<Expect>),
    /// What the compiler does is nothing to expect, for this reason.
    Unfit(Text),
}

/// With `is_exact`, the compiler is the course's own, so even what would be a note is a change.
fn observe(judge: &Judge<'_>, case: &Case, suite: &Suite, is_exact: bool) -> Result<Observed> {
    if judge.compiler.is_reference() && case.requires.iter().any(|name| suite.is_teams_own(name)) {
        return Ok(Observed::Unfit(text!("the reference does not have its extension; name your compiler")));
    }
    if !case.expect.is_empty()
        && judge.judge(case)?.failure.is_none_or(|failure| failure.is_minor && !is_exact)
    {
        return Ok(Observed::AsExpected);
    }
    let observed = observe_once(judge, case)?;
    let Observed::New(expect) = &observed else { return Ok(observed) };
    let has_lost_bytes = expect.tokens.as_ref().is_some_and(|tokens| tokens.text().contains('\u{FFFD}'));
    if has_lost_bytes || expect.stdout.as_ref().is_some_and(|output| str::from_utf8(output).is_err()) {
        return Ok(Observed::Unfit(text!("its output is not UTF-8")));
    }
    // A second run has another folder, and may have another time or another random number.
    let is_repeated = judge.compiler.is_reference()
        || matches!(observe_once(judge, case)?, Observed::New(again) if again == *expect);
    if !is_repeated {
        return Ok(Observed::Unfit(text!(
            "a second run gives another result; it may print the time, or the path of its source"
        )));
    }
    Ok(observed)
}

fn observe_once(judge: &Judge<'_>, case: &Case) -> Result<Observed> {
    let outcome = judge.outcome(case)?;
    let mut expect = Expect { tokens: outcome.product.tokens().cloned(), ..Expect::default() };
    match outcome.end {
        End::Accepted | End::Unclear { complains: false } if judge.stage == Stage::Lex => {}
        End::Accepted | End::Unclear { complains: false } if judge.stage == Stage::Interpret => {
            expect.stdout = Some(outcome.product.output().into());
        }
        End::Rejected | End::Unclear { complains: true } if has_failed_in_its_run(judge, &outcome) => {
            let first = outcome.errors.first().cloned().unwrap_or_default();
            expect.stdout = Some(outcome.product.output().into());
            expect.error = Some(expected_error(judge, &Reported { phases: vec![Phase::Runtime], ..first }));
        }
        End::Accepted | End::Unclear { complains: false } => {
            return observe_run(judge, case, outcome.product.code());
        }
        End::Rejected | End::Unclear { complains: true } => {
            let mut first = outcome.errors.first().cloned().unwrap_or_default();
            if first.phases.is_empty() {
                first.phases.extend(phase_by_grammar(judge, case)?);
            }
            let may_have_run = judge.stage == Stage::Interpret
                && judge.course.reference.is_none()
                && judge.course.about.convention.runtime_statuses.is_empty();
            if may_have_run && matches!(first.phases[..], [] | [Phase::Semantic]) {
                let why = text!(
                    "nothing tells whether its error came before or during the run; write `error` yourself, \
                    or add `runtime-status` under [errors] in course.toml"
                );
                return Ok(Observed::Unfit(why));
            }
            expect.error = Some(expected_error(judge, &first));
            expect.line = first.line.filter(|_| case.expect.lines.is_none());
        }
        End::Silent | End::Crashed | End::Stopped(_) => {
            return Ok(Observed::Unfit(text!("the compiler neither accepts nor rejects it")));
        }
    }
    Ok(Observed::New(expect.into()))
}

/// The phase of the error in a rejected case, for a course that has a grammar and no reference.
fn phase_by_grammar(judge: &Judge<'_>, case: &Case) -> Result<Option<Phase>> {
    if judge.course.reference.is_some() || judge.course.grammar.is_none() || judge.stage == Stage::Lex {
        return Ok(None);
    }
    Ok(judge.course.syntax(&judge.variant)?.refusal(&case.source).or(Some(Phase::Semantic)))
}

/// Whether an interpreter's error came while the program ran, as far as it tells.
fn has_failed_in_its_run(judge: &Judge<'_>, outcome: &Outcome) -> bool {
    let statuses = &judge.course.about.convention.runtime_statuses;
    outcome.status.is_some_and(|status| statuses.contains(&status))
        || outcome.errors.first().is_some_and(|error| error.phases == [Phase::Runtime])
}

fn observe_run(judge: &Judge<'_>, case: &Case, code: &str) -> Result<Observed> {
    let (execution, output) = match judge.execute(case, code) {
        Ok(ran) => ran,
        Err(MachineError::Setup(error)) => return Err(error),
        Err(MachineError::BadCode(error)) => {
            return Ok(Observed::Unfit(text!(
                "the code cannot be read: {message}",
                message = error.wording()[0]
            )));
        }
    };
    let mut expect = Expect { stdout: Some(output), ..Expect::default() };
    if let Some(fault) = execution.run.fault {
        let error = ExpectedError::from(fault.cause.class());
        let is_unnamed = error.class() == Some(UNNAMED_FAULT);
        if !error.is_programs_own() && !is_unnamed {
            return Ok(Observed::Unfit(text!("its run fails: {cause}", cause = fault.cause)));
        }
        expect.error = Some(if is_unnamed { Phase::Runtime.into() } else { error });
    }
    Ok(Observed::New(expect.into()))
}

/// The error that a compiler reported, in the course's terms.
fn expected_error(judge: &Judge<'_>, reported: &Reported) -> ExpectedError {
    let likeliest = if judge.stage == Stage::Lex { Phase::Lexical } else { Phase::Syntax };
    let phase = reported.phases.first().copied().unwrap_or(likeliest);
    let classes = judge.course.about.all_classes();
    let known =
        classes.iter().find(|class| class.phase == phase && Some(class.kind) == reported.kind.as_deref());
    ExpectedError { phase, kind: known.map(|class| class.kind) }
}

/// Writes `expect` into the case's file, in the file's own line ends. Tells whether that changed it.
fn rewrite(case: &Case, expect: &Expect, suite: &Suite) -> Result<bool> {
    let path = Path::new(&case.file);
    let bytes = text::read_bytes(path)?;
    let old = text::decode(&bytes)?;
    let new = with_expectations(&old, &case.expect, expect, &suite.course.about)?;
    if new == old {
        return Ok(false);
    }
    let vocabulary = crate::suite::Vocabulary::new(&suite.course, &suite.extensions);
    if let Err(error) = crate::suite::parse_case(&new, &case.id, &case.file, &vocabulary) {
        bail!(text!(
            "{file} is left as it is, since what the compiler does contradicts the rest of it: {error}",
            file = case.file,
            error
        ));
    }
    text::write(path, text::encode_like(&new, &bytes))?;
    terminal::announce(&text!("blessed {file}\n", file = harmless(&case.file)))?;
    Ok(true)
}
