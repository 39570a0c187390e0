//! `kconform list`, `explain` and `grammar`: looking up cases, rules and the grammar.
//!
//! These commands only read the suite and the spec. They start no compiler.

use anyhow::{Result, bail};
use kconform_ref::wording::for_reader;
use serde_json::{Value, json};

use super::Exit;
use super::options::{LanguageOptions, Options, SuiteOptions};
use crate::check;
use crate::compiler::Stage;
use crate::course::Variant;
use crate::report::{Format, json, variation, words};
use crate::spec::Rule;
use crate::suite::{Case, Extension, Suite};
use crate::terminal::{self, BOLD, DIM, Layout, indent, pad, paint, width};
use crate::text::{for_programs, harmless, suggestion};

#[derive(clap::Args)]
pub(super) struct ListArguments {
    /// Only the cases whose id contains this text, or matches this glob
    filter: Vec<String>,
    /// List the rules instead
    #[arg(long, conflicts_with_all = ["filter", "extensions"])]
    rules: bool,
    /// List the extensions instead
    #[arg(long, conflicts_with = "filter")]
    extensions: bool,
    /// Only the cases that run at this stage
    #[arg(long)]
    stage: Option<Stage>,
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

/// Two columns. On a terminal the second is wrapped.
fn table<'a>(rows: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> String {
    let widest = rows.clone().map(|(key, _)| width(key)).max().unwrap_or(0);
    let layout = Layout::of_stdout();
    let row =
        |(key, value)| layout.sentence(harmless(&format!("{}  {value}", pad(key, widest))).trim_end()) + "\n";
    rows.map(row).collect()
}

fn case_table<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    table(cases.map(|case| (case.id.as_str(), case.title.as_str())))
}

pub(super) fn list(
    ListArguments { filter, rules, extensions, stage, format, language, suite }: ListArguments,
) -> Result<Exit> {
    let mut settings = Options { language, suite, ..Options::default() }.resolve()?;
    settings.set_stage(stage.unwrap_or(Stage::of(&settings.course.about)));
    let suite = settings.load_drafts()?;
    let listed = if rules {
        Listed::Rules(&suite.rules)
    } else if extensions {
        Listed::Extensions(&suite.extensions)
    } else {
        let claimed = settings.claimed(&suite)?;
        let mut cases = check::select(&suite, &filter, settings.shard)?;
        // With no claim, the cases of every extension are listed.
        cases.retain(|case| {
            let extensions = if settings.check.claim.is_some() { &claimed } else { &case.requires };
            check::skip_reason(case, &settings.course.about, &settings.check, extensions, true).is_none()
        });
        Listed::Cases(cases)
    };
    match format.unwrap_or_default() {
        Format::Human => terminal::print(&for_reader(|| listed.table()))?,
        Format::Json => terminal::print(&json::to_text(&for_programs(|| listed.json()))?)?,
        _ => bail!(text!("a list is printed as human or json")),
    }
    Ok(Exit::Success)
}

enum Listed<'a> {
    Rules(&'a [Rule]),
    Extensions(&'a [Extension]),
    Cases(Vec<&'a Case>),
}

impl Listed<'_> {
    fn table(&self) -> String {
        match self {
            Self::Rules(rules) => table(rules.iter().map(|rule| (&*rule.id, &*rule.text))),
            Self::Extensions(all) => table(all.iter().map(|one| (&*one.name, &*one.about))),
            Self::Cases(cases) => case_table(cases.iter().copied()),
        }
    }

    fn json(&self) -> Value {
        let rule = |rule: &Rule| json!({ "id": rule.id, "origin": rule.origin, "text": *rule.text });
        let extension = |one: &Extension| json!({ "name": one.name, "about": *one.about });
        let case = |case: &&Case| {
            json!({
                "id": case.id, "title": case.title, "rules": case.rules, "step": case.step,
                "requires": case.requires, "unless": case.unless, "advisory": case.advisory,
            })
        };
        let (key, entries): (_, Value) = match self {
            Self::Rules(rules) => ("rules", rules.iter().map(rule).collect()),
            Self::Extensions(all) => ("extensions", all.iter().map(extension).collect()),
            Self::Cases(cases) => ("cases", cases.iter().map(case).collect()),
        };
        json!({ "version": json::VERSION, key: entries })
    }
}

fn rule_text(rule: &Rule) -> String {
    format!(
        "{} {}\n{}",
        paint(BOLD, &rule.id),
        paint(DIM, &format!("({})", words::origin(rule))),
        indent("  ", &Layout::of_stdout().inside(2).paragraph(&harmless(&rule.text)))
    )
}

fn example(case: &Case) -> String {
    format!(
        "{}: {}\n{}",
        paint(BOLD, &case.id),
        harmless(&case.title),
        indent("    ", &harmless(&case.source))
    )
}

fn rule_with_cases(rule: &Rule, suite: &Suite) -> String {
    let cases = suite.cases.iter().filter(|case| case.rules.contains(&rule.id));
    let mut text = rule_text(rule);
    if let Some(simplest) = cases.clone().min_by_key(|case| (case.rules[0] != rule.id, case.source.len())) {
        text += &text!("\nfor example, {example}\ncases:\n", example = example(simplest));
    }
    text + &indent("  ", &case_table(cases))
}

fn case_with_rules(case: &Case, suite: &Suite) -> String {
    let expect = &case.expect;
    let parts = [
        (text!("it reads"), Some(case.stdin.clone()).filter(|stdin| !stdin.is_empty())),
        (text!("it prints"), expect.stdout.as_ref().map(|bytes| String::from_utf8_lossy(bytes).into())),
        (text!("its tokens are"), expect.tokens.as_ref().map(|tokens| tokens.text().into())),
        (text!("its code has the shape"), expect.shape.as_ref().map(|shape| shape.text.clone())),
        (text!("its error is"), expect.error.map(|error| error.to_string())),
    ];
    let mut text = example(case);
    for (label, body) in parts {
        if let Some(body) = body {
            text += &format!("{label}:\n{}", indent("    ", &harmless(&body)));
        }
    }
    for rule in case.rules.iter().filter_map(|id| suite.rule(id)) {
        text += &format!("\n{}", rule_text(rule));
    }
    text
}

pub(super) fn explain(ExplainArguments { rule: wanted, language, suite }: ExplainArguments) -> Result<Exit> {
    let suite = Options { language, suite, ..Options::default() }.resolve()?.load_drafts()?;
    if let Some(text) = for_reader(|| explanation(&suite, &wanted)) {
        terminal::print_styled(&text)?;
        return Ok(Exit::Success);
    }
    if let Some(why) = variation::why_missing(&suite, &wanted) {
        bail!(why);
    }
    let known = suite.rules.iter().map(|rule| &rule.id).chain(suite.cases.iter().map(|case| &case.id));
    let suggestion = suggestion(&wanted, known);
    bail!(text!(
        "`{wanted}` is not a rule (`kconform list --rules` shows them){suggestion}",
        wanted,
        suggestion
    ))
}

fn explanation(suite: &Suite, wanted: &str) -> Option<String> {
    let prefix = format!("{}.", wanted.trim_end_matches('.'));
    let family: Vec<&Rule> = suite.rules.iter().filter(|rule| rule.id.starts_with(&prefix)).collect();
    if let Some(rule) = suite.rule(wanted) {
        Some(rule_with_cases(rule, suite))
    } else if let Some(case) = suite.cases.iter().find(|case| case.id == wanted) {
        Some(case_with_rules(case, suite))
    } else if !family.is_empty() {
        Some(family.into_iter().map(rule_text).collect())
    } else if wanted == "errors" {
        Some(suite.course.about.all_classes().iter().map(|class| format!("{class}\n")).collect())
    } else {
        None
    }
}

pub(super) fn grammar(GrammarArguments { language, suite }: GrammarArguments) -> Result<Exit> {
    let settings = Options { language, suite, ..Options::default() }.resolve()?;
    let variant =
        Variant::new(settings.check.dialect.as_deref(), settings.claimed(&settings.load_drafts()?)?);
    terminal::print(&harmless(&settings.course.phrase_grammar(&variant)?.with_first_sets()))?;
    Ok(Exit::Success)
}
