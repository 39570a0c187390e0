//! Reading the command line, with `--help` and its errors in the reader's language.
//!
//! The help is written in English, as the comments on the options. The language must be known before clap reads
//! the line, so `--lang` is looked for first. Each text of the command is then replaced by its translation.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, Command, Parser, ValueEnum};
use kconform_ref::wording::{Text, for_reader, translated};

use crate::terminal::{self, Layout, RED};
use crate::text::{Language, series};

/// How far clap indents the help of an option, on the lines below it.
const HELP_INDENTATION: usize = 10;

/// Gives the arguments, or ends the process. `of_config` is asked for the language if the line names none.
pub(super) fn parse<T: Parser>(of_config: fn() -> Option<Language>) -> T {
    let words = Vec::from_iter(std::env::args_os());
    Language::settle(language_in(&words).or_else(of_config));
    let mut command = with_lang(T::command());
    if Language::of_reader() != Language::English {
        command.build();
        command = for_reader(|| translate(command));
    }
    let parsed = command.try_get_matches_from(words).and_then(|matches| T::from_arg_matches(&matches));
    parsed.unwrap_or_else(|error| match in_our_words(&error) {
        Some(message) if Language::of_reader() != Language::English => {
            terminal::tell(
                RED,
                &text!("error"),
                &text!("{message}\nhint: --help lists the options", message),
            );
            std::process::exit(error.exit_code())
        }
        _ => error.exit(),
    })
}

pub(super) fn with_lang(command: Command) -> Command {
    let lang = Arg::new("lang").long("lang").value_name("LANG").global(true);
    let lang = lang.value_parser(clap::value_parser!(Language)).help_heading(None).display_order(900);
    command.arg(lang.help("The language of text for people [default: the locale's]"))
}

fn language_in(words: &[OsString]) -> Option<Language> {
    let own = words.iter().take_while(|word| *word != "--").map(|word| word.to_str().unwrap_or_default());
    let mut rest = own.skip_while(|word| *word != "--lang" && !word.starts_with("--lang="));
    let value = rest.next()?.strip_prefix("--lang=").or_else(|| rest.next())?;
    Language::from_str(value, false).ok()
}

fn translate(mut command: Command) -> Command {
    let layout = Layout::of_stdout();
    if let Some(about) = command.get_about().map(ToString::to_string) {
        // It is also listed beside the names of the other commands.
        command = command.about(layout.inside(11).paragraph(translated(&about)));
    }
    if let Some(about) = command.get_long_about().map(ToString::to_string) {
        command = command.long_about(layout.paragraph(translated(&about)));
    }
    let usage = terminal::paint(*command.get_styles().get_usage(), &text!("Usage:"));
    command
        .help_template(format!("{{about-with-newline}}\n{usage} {{usage}}\n\n{{all-args}}"))
        .subcommand_help_heading(translated(english!("Commands")))
        .term_width(0)
        .mut_args(|argument| translate_argument(argument, layout.inside(HELP_INDENTATION)))
        .mut_subcommands(translate)
}

/// clap's own words for the default and the possible values are English, so we write those too.
fn translate_argument(argument: Arg, layout: Layout) -> Arg {
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    let mut lines = vec![translated(&help).to_owned()];
    let takes_values = argument.get_action().takes_values();
    if let Some(default) = argument.get_default_values().first().filter(|_| takes_values) {
        lines.push(say!("[default: {value}]", value = default.display()));
    }
    let values = if takes_values { argument.get_possible_values() } else { Vec::new() };
    if values.iter().any(|value| value.get_help().is_some()) {
        for value in &values {
            let help = value.get_help().map(ToString::to_string).unwrap_or_default();
            lines.push(format!("- {}: {}", value.get_name(), translated(&help)));
        }
    } else if !values.is_empty() {
        let names = Vec::from_iter(values.iter().map(|value| value.get_name())).join(", ");
        lines.push(say!("[possible values: {names}]", names));
    }
    let usual = if argument.is_positional() { english!("Arguments") } else { english!("Options") };
    let heading = translated(argument.get_help_heading().unwrap_or(usual)).to_owned();
    argument
        .help(layout.paragraph(&lines.join("\n")))
        .long_help(None)
        .help_heading(&*heading.leak())
        .next_line_help(true)
        .hide_default_value(takes_values)
        .hide_possible_values(takes_values)
}

/// A sentence for the usual mistakes in a call.
fn in_our_words(error: &clap::Error) -> Option<Text> {
    let context = |kind| error.get(kind).map(ToString::to_string).filter(|text| !text.is_empty());
    let argument = context(ContextKind::InvalidArg).unwrap_or_default();
    let mistake = match (error.kind(), context(ContextKind::InvalidValue)) {
        (ErrorKind::UnknownArgument, _) => text!("there is no option or place for `{argument}`", argument),
        (ErrorKind::InvalidSubcommand, _) => {
            text!("`{name}` is not a command", name = context(ContextKind::InvalidSubcommand)?)
        }
        (ErrorKind::InvalidValue | ErrorKind::ValueValidation, Some(value)) => {
            text!("`{value}` is not a value for {argument}", value, argument)
        }
        (ErrorKind::InvalidValue, None) => text!("{argument} needs a value", argument),
        (ErrorKind::MissingRequiredArgument, _) => text!("{argument} must be given", argument),
        (ErrorKind::ArgumentConflict, _) => match context(ContextKind::PriorArg)? {
            other if other == argument => text!("{argument} is given twice", argument),
            other => text!("{argument} cannot be used with {other}", argument, other),
        },
        _ => return None,
    };
    let guesses = [ContextKind::SuggestedArg, ContextKind::SuggestedSubcommand, ContextKind::ValidValue];
    let guesses = Vec::from_iter(guesses.into_iter().filter_map(context));
    if guesses.is_empty() {
        return Some(mistake);
    }
    Some(text!("{mistake}; it could be {choices}", mistake, choices = series(&guesses)))
}
