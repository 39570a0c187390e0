//! `kconform check`

use anyhow::{Result, ensure};

use super::{Exit, start_jobs};
use crate::check::{self, KnownFailures};
use crate::compiler::Stage;
use crate::options::{CompilerOptions, LanguageOptions, Options, ReportOptions, Settings, SuiteOptions};
use crate::report::{self, Verbosity};
use crate::suite::Suite;
use crate::{compiler, terminal};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Only the cases whose id holds this text, or matches this glob
    filter: Vec<String>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    suite: SuiteOptions,
    #[command(flatten)]
    report: ReportOptions,
    /// Rewrite the known-failures file to list what fails now
    #[arg(long, help_heading = "Report")]
    update_known_failures: bool,
    #[command(flatten)]
    verbosity: Verbosity,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let Arguments { filter, language, compiler, suite, report, update_known_failures: update, verbosity } =
        arguments;
    let settings = Options { language, suite, compiler, report }.resolve()?;
    ensure!(
        !update || settings.known_failures.is_some(),
        "--update-known-failures needs --known-failures FILE"
    );
    start_jobs(&settings)?;
    let suite = Suite::load(&settings)?;
    let cases = check::select(&suite, &filter, &settings)?;
    check::claimed(&suite, &settings)?;
    let known = settings
        .known_failures
        .as_deref()
        .map(|path| KnownFailures::read(path, update).map(|known| (known, path)))
        .transpose()?;

    // Token cases alone, such as the lexer fuzzer saves, mean the lexer stage if the compiler has one.
    let at_lexer = Settings { stage: Stage::Lex, ..settings.clone() };
    let only_tokens = settings.stage == Stage::Run && cases.iter().all(|case| case.is_for_lexer());
    let (compiler, settings) = match only_tokens.then(|| compiler::open(&at_lexer)) {
        Some(Ok(lexer)) => (lexer, &at_lexer),
        _ => (compiler::open(&settings)?, &settings),
    };
    let mut checked =
        check::check(&suite, &cases, settings, &*compiler, &terminal::progress(Some(cases.len() as u64)))?;
    if let Some((mut known, path)) = known {
        if update {
            known.update(&checked, path)?;
        }
        known.apply(&mut checked);
    }
    report::emit(&checked, verbosity)?;
    Ok(Exit::unless(checked.summary().failed > 0))
}
