//! `kconform list`, `explain` and `grammar`: looking things up.

use anyhow::{Result, bail};
use serde_json::json;

use super::Exit;
use crate::check;
use crate::compiler::Reference;
use crate::grammar::Grammar;
use crate::options::{LanguageOptions, Options, SuiteOptions};
use crate::report::{Format, json};
use crate::spec::Rule;
use crate::suite::{Case, Suite};
use crate::terminal::{self, BOLD, DIM, indent, paint, wrap};
use crate::text::{harmless, suggestion};

#[derive(clap::Args)]
pub(super) struct ListArguments {
    /// Only the cases whose id holds this text, or matches this glob
    filter: Vec<String>,
    /// List the rules instead
    #[arg(long, conflicts_with_all = ["filter", "extensions"])]
    rules: bool,
    /// List the extensions instead
    #[arg(long, conflicts_with = "filter")]
    extensions: bool,
    /// Only the cases that run at this stage
    #[arg(long)]
    stage: Option<crate::compiler::Stage>,
    /// human or json
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

#[derive(clap::Args)]
pub(super) struct ExplainArguments {
    /// A rule's id or the start of one, a case's id, or `errors` for the error classes
    rule: String,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

#[derive(clap::Args)]
pub(super) struct GrammarArguments {
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

/// Two columns.
fn table<'a>(rows: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> String {
    let width = rows.clone().map(|(key, _)| key.chars().count()).max().unwrap_or(0);
    rows.map(|(key, value)| format!("{}\n", harmless(format!("{key:<width$}  {value}").trim_end()))).collect()
}

fn case_table<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    table(cases.map(|case| (case.id.as_str(), case.title.as_str())))
}

pub(super) fn list(
    ListArguments { filter, rules, extensions, stage, format, language, suite }: ListArguments,
) -> Result<Exit> {
    let mut settings = Options { language, suite, ..Options::default() }.resolve()?;
    settings.stage = stage.unwrap_or_default();
    let suite = Suite::load_drafts(&settings)?;
    let (text, (key, entries)) = if rules {
        let entries =
            suite.rules.iter().map(|rule| json!({ "id": rule.id, "origin": rule.origin, "text": rule.text }));
        (
            table(suite.rules.iter().map(|rule| (rule.id.as_str(), rule.text.as_str()))),
            ("rules", Vec::from_iter(entries)),
        )
    } else if extensions {
        let rows =
            suite.extensions.iter().map(|extension| (extension.name.as_str(), extension.about.as_str()));
        (
            table(rows.clone()),
            ("extensions", rows.map(|(name, about)| json!({ "name": name, "about": about })).collect()),
        )
    } else {
        let claimed = check::claimed(&suite, &settings)?;
        let mut cases = check::select(&suite, &filter, &settings)?;
        // With no claim, the cases of every extension are listed.
        cases.retain(|case| {
            let extensions = if settings.claim.is_some() { &claimed } else { &case.requires };
            check::skip_reason(case, &settings, &Reference(settings.course), extensions).is_none()
        });
        let entries = cases.iter().map(|case| {
            json!({
                "id": case.id, "title": case.title, "rules": case.rules, "step": case.step,
                "requires": case.requires, "unless": case.unless, "advisory": case.advisory,
            })
        });
        (case_table(cases.iter().copied()), ("cases", entries.collect()))
    };
    match format.unwrap_or_default() {
        Format::Human => terminal::print(&text)?,
        Format::Json => terminal::print(&json::to_text(&json!({ "version": json::VERSION, key: entries }))?)?,
        _ => bail!("a list is printed as human or json"),
    }
    Ok(Exit::Holds)
}

fn rule_text(rule: &Rule) -> String {
    format!(
        "{} {}\n{}",
        paint(BOLD, &rule.id),
        paint(DIM, &format!("({})", rule.origin)),
        indent("  ", &harmless(&wrap(&rule.text)))
    )
}

pub(super) fn explain(ExplainArguments { rule: wanted, language, suite }: ExplainArguments) -> Result<Exit> {
    let suite = Suite::load_drafts(&Options { language, suite, ..Options::default() }.resolve()?)?;
    let example = |case: &Case| {
        format!(
            "{}: {}\n{}",
            paint(BOLD, &case.id),
            harmless(&case.title),
            indent("    ", &harmless(&case.source))
        )
    };
    let family: Vec<&Rule> = suite
        .rules
        .iter()
        .filter(|rule| rule.id.starts_with(&format!("{}.", wanted.trim_end_matches('.'))))
        .collect();
    let text = if let Some(rule) = suite.rule(&wanted) {
        let cases = suite.cases.iter().filter(|case| case.rules.contains(&rule.id));
        let simplest = cases.clone().min_by_key(|case| (case.rules[0] != rule.id, case.source.len()));
        let simplest =
            simplest.map_or(String::new(), |case| format!("\nfor example, {}\ncases:\n", example(case)));
        rule_text(rule) + &simplest + &indent("  ", &case_table(cases))
    } else if let Some(case) = suite.cases.iter().find(|case| case.id == wanted) {
        let output = case
            .expect
            .stdout
            .as_ref()
            .map(|bytes| ("it prints", String::from_utf8_lossy(bytes).into_owned()));
        let parts = [
            Some(("it reads", case.stdin.clone())).filter(|(_, stdin)| !stdin.is_empty()),
            output,
            case.expect.tokens.clone().map(|tokens| ("its tokens are", tokens)),
            case.expect.shape.as_ref().map(|shape| ("its code has the shape", shape.text.clone())),
            case.expect.error.map(|error| ("its error is", error.to_string())),
        ];
        let parts = parts
            .into_iter()
            .flatten()
            .map(|(label, body)| format!("{label}:\n{}", indent("    ", &harmless(&body))));
        let rules =
            case.rules.iter().filter_map(|id| suite.rule(id)).map(|rule| format!("\n{}", rule_text(rule)));
        [example(case)].into_iter().chain(parts).chain(rules).collect()
    } else if !family.is_empty() {
        family.into_iter().map(rule_text).collect()
    } else if wanted == "errors" {
        suite.course.all_classes().iter().map(|class| format!("{class}\n")).collect()
    } else {
        let known = suite.rules.iter().map(|rule| &rule.id).chain(suite.cases.iter().map(|case| &case.id));
        bail!("`{wanted}` is not a rule (`kconform list --rules` shows them){}", suggestion(&wanted, known));
    };
    terminal::print_styled(&text)?;
    Ok(Exit::Holds)
}

pub(super) fn grammar(GrammarArguments { language, suite }: GrammarArguments) -> Result<Exit> {
    let settings = Options { language, suite, ..Options::default() }.resolve()?;
    let claimed = check::claimed(&Suite::load_drafts(&settings)?, &settings)?;
    let names: Vec<&str> = claimed.iter().map(String::as_str).chain(settings.dialect).collect();
    terminal::print(&harmless(
        &Grammar::load(&settings.spec, crate::grammar::MACRO, &names)?.with_first_sets(),
    ))?;
    Ok(Exit::Holds)
}
