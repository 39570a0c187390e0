//! `kconform bless`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use kconform_ref::diagnostic::Phase;
use kconform_ref::machine::Cause;

use super::Exit;
use crate::check;
use crate::compiler::{self, End, Request, Stage};
use crate::course::MachineError;
use crate::judge::Judge;
use crate::options::{CompilerOptions, LanguageOptions, Options, SuiteOptions};
use crate::suite::{Case, Expect, ExpectedError, Suite, with_expectations};
use crate::terminal::{self, RED};
use crate::text::{self, count, harmless};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Only the cases whose id holds this text or matches this glob; or files of cases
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
    ensure!(settings.stage != Stage::Parse, "the parse stage shows too little to bless a case from");
    let (files, filter): (Vec<String>, Vec<String>) =
        filter.into_iter().partition(|name| name.ends_with(".toml") && Path::new(name).is_file());
    if settings.suite.is_none() && settings.add_suites.is_empty() {
        let Some(file) = files.first() else {
            bail!("say whose cases to bless: --suite DIR, or a case's file")
        };
        settings.suite = std::path::absolute(file)?.parent().map(PathBuf::from);
    }
    let suite = Suite::load_drafts(&settings)?;
    let mut cases = if filter.is_empty() && !files.is_empty() {
        Vec::new()
    } else {
        check::select(&suite, &filter, &settings)?
    };
    for file in &files {
        let wanted = Path::new(file).canonicalize()?;
        let case = suite
            .cases
            .iter()
            .find(|case| Path::new(&case.file).canonicalize().is_ok_and(|path| path == wanted));
        cases.push(case.ok_or_else(|| anyhow::anyhow!("{file} is not a case of the suite"))?);
    }
    let compiler = compiler::open(&settings)?;

    let (mut blessed, mut failed) = (0, false);
    for case in cases.into_iter().filter(|case| !case.built_in) {
        let is_new = case.expect.is_empty();
        let mut judge = check::judge_for(case, &settings, &*compiler, &case.requires);
        let lacks_extension =
            compiler.is_reference() && case.requires.iter().any(|name| suite.is_teams_own(name));
        let is_other_stage = settings.stage == Stage::Lex && !is_new && !case.is_for_lexer();
        if is_other_stage || case.assembly || compiler.lacks(judge.stage, case.dialect).is_some() {
            continue;
        }
        judge.stage = if is_new { settings.stage } else { judge.stage };
        let observed = match lacks_extension {
            true => Err("the reference does not have its extension; name your compiler".into()),
            false
                if !is_new
                    && judge
                        .judge(case)?
                        .problem
                        .is_none_or(|problem| problem.is_minor && !compiler.is_reference()) =>
            {
                continue;
            }
            false => observe(&judge, case)?,
        };
        match observed {
            Ok(expect) => blessed += usize::from(rewrite(case, &expect, &suite)?),
            Err(why) => {
                terminal::tell(RED, "error", &format!("{} is left as it is: {why}", case.file));
                failed = true;
            }
        }
    }
    terminal::print(&format!(
        "{} changed; read what a compiler wrote before you trust it\n",
        count(blessed, "case")
    ))?;
    Ok(Exit::unless(failed))
}

/// What the compiler does with `case`, as expectations; or why that is nothing to expect.
fn observe(judge: &Judge<'_>, case: &Case) -> Result<Result<Expect, String>> {
    let outcome = judge.compiler.compile(&Request {
        source: &case.source,
        stage: judge.stage,
        variant: judge.variant,
    })?;
    let mut expect =
        Expect { tokens: (judge.stage == Stage::Lex).then(|| outcome.product.clone()), ..Expect::default() };
    match outcome.end {
        End::Accepted if judge.stage == Stage::Lex => {}
        End::Accepted => match judge.execute(case, &outcome.product) {
            Err(MachineError::Setup(error)) => return Err(error),
            Err(MachineError::BadCode(error)) => {
                return Ok(Err(format!("the code cannot be read: {}", error.message)));
            }
            Ok((_, output)) if str::from_utf8(&output).is_err() => {
                return Ok(Err("its output is not UTF-8".into()));
            }
            Ok((execution, output)) => {
                let cause = execution.run.fault.map(|fault| fault.cause);
                if let Some(cause) = cause.filter(|cause| {
                    !matches!(cause, Cause::DivisionByZero | Cause::EndOfInput | Cause::NotANumber)
                }) {
                    return Ok(Err(format!("its run fails: {cause}")));
                }
                expect.error = cause
                    .map(|cause| ExpectedError { phase: Phase::Runtime, kind: Some(cause.class().kind) });
                expect.stdout = Some(output);
            }
        },
        End::Rejected => {
            let first = outcome.errors.first().cloned().unwrap_or_default();
            let phase = first.phases.first().copied().unwrap_or(if judge.stage == Stage::Lex {
                Phase::Lexical
            } else {
                Phase::Syntax
            });
            let known = judge
                .course
                .all_classes()
                .into_iter()
                .find(|class| class.phase == phase && Some(class.kind) == first.kind.as_deref());
            expect.error = Some(ExpectedError { phase, kind: known.map(|class| class.kind) });
            expect.line = first.line.filter(|_| case.expect.lines.is_none());
        }
        End::Silent | End::Crashed | End::TimedOut => {
            return Ok(Err("the compiler neither accepts nor rejects it".into()));
        }
    }
    Ok(Ok(expect))
}

/// Writes `expect` into the case's file, in the file's own line ends. Tells whether that changed it.
fn rewrite(case: &Case, expect: &Expect, suite: &Suite) -> Result<bool> {
    let path = Path::new(&case.file);
    let bytes = text::read_bytes(path)?;
    let old = text::decode(&bytes)?;
    let new = with_expectations(&old, &case.expect, expect, suite.course)?;
    if new == old {
        return Ok(false);
    }
    let vocabulary = crate::suite::Vocabulary::new(suite.course, &suite.extensions);
    if let Err(error) = crate::suite::parse_case(&new, &case.id, &case.file, &vocabulary) {
        bail!(
            "{} is left as it is, since what the compiler does contradicts the rest of it: {error}",
            case.file
        );
    }
    text::write(path, text::encode_like(&new, &bytes))?;
    terminal::print(&format!("blessed {}\n", harmless(&case.file)))?;
    Ok(true)
}
