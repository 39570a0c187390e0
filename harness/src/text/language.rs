//! The language of text for people: which one it is, and the catalogues that hold its sentences.
//!
//! A sentence is written in English inside `text!`, or inside [`say!`] where a `String` is wanted at once. It is
//! translated only while something is written [`for_reader`]. The catalogues are the gettext files in
//! `harness/locale/`, whose keys are those English sentences. So a sentence that is reworded loses its
//! translation, and a test says so.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};

use kconform_ref::wording::{self, Text, for_reader, in_english};
use rustc_hash::FxHashMap;
use serde::Deserialize;

/// A sentence as a `String`, in the language that is being written just now.
macro_rules! say {
    ($($sentence:tt)*) => { String::from(text!($($sentence)*)) };
}

/// Like `format!`, for a template that has no words of its own. The parts keep their translations.
macro_rules! compose {
    ($($template:tt)*) => { kconform_ref::wording::Text::written(|| format!($($template)*)) };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
pub(crate) enum Language {
    #[serde(rename = "en")]
    #[value(name = "en")]
    English,
    #[serde(rename = "ja")]
    #[value(name = "ja")]
    Japanese,
}

const JAPANESE: [&str; 9] = [
    include_str!("../../locale/ja/messages.po"),
    include_str!("../../locale/ja/downloads.po"),
    include_str!("../../locale/ja/java.po"),
    include_str!("../../locale/ja/help.po"),
    include_str!("../../locale/ja/rules-k20.po"),
    include_str!("../../locale/ja/rules-pl0.po"),
    include_str!("../../locale/ja/rules-tinyc.po"),
    include_str!("../../locale/ja/rules-loop.po"),
    include_str!("../../locale/ja/rules-infix.po"),
];

/// The variables that name a locale, in the order in which gettext reads them.
const LOCALE_VARIABLES: [&str; 4] = ["LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"];

static READERS: OnceLock<Language> = OnceLock::new();
static IS_ASKED_FOR: AtomicBool = AtomicBool::new(false);

/// Each English sentence of the catalogues, with its Japanese.
pub(crate) fn japanese_entries() -> Vec<(String, String)> {
    let mut entries = Vec::new();
    for file in JAPANESE {
        let catalogue =
            polib::po_file::parse_from_reader(file.as_bytes()).expect("a test reads the catalogues");
        for message in catalogue.messages() {
            entries.push((message.msgid().into(), message.msgstr().unwrap_or_default().into()));
        }
    }
    entries
}

fn in_japanese(english: &str) -> Option<&'static str> {
    static TABLE: LazyLock<FxHashMap<String, String>> =
        LazyLock::new(|| japanese_entries().into_iter().collect());
    TABLE.get(english).map(String::as_str)
}

impl Language {
    /// Settles the reader's language for the rest of the run: the one that was `asked` for, or else the locale's.
    pub(crate) fn settle(asked: Option<Self>) {
        let of_locale = || {
            let mut values = LOCALE_VARIABLES.iter().filter_map(|name| std::env::var(name).ok());
            let locale = values.find(|value| !value.is_empty()).or_else(sys_locale::get_locale);
            Self::of_locale(&locale.unwrap_or_default())
        };
        IS_ASKED_FOR.store(asked.is_some(), Relaxed);
        if *READERS.get_or_init(|| asked.unwrap_or_else(of_locale)) == Self::Japanese {
            wording::translate_with(in_japanese);
        }
    }

    /// We print UTF-8, so a terminal with another encoding gets English.
    fn of_locale(locale: &str) -> Self {
        let first = locale.split([':', '@']).next().unwrap_or_default().to_lowercase();
        let (name, encoding) = first.split_once('.').unwrap_or((&first, "utf8"));
        let is_japanese = matches!(name.split(['_', '-']).next(), Some("ja" | "japanese"));
        if is_japanese && matches!(encoding, "utf8" | "utf-8") { Self::Japanese } else { Self::English }
    }

    pub(crate) fn of_reader() -> Self {
        READERS.get().copied().unwrap_or(Self::English)
    }

    /// That of output for programs, which the locale does not change.
    pub(crate) fn of_programs() -> Self {
        if IS_ASKED_FOR.load(Relaxed) { Self::of_reader() } else { Self::English }
    }

    /// As `--lang` and HTML name it.
    pub(crate) fn code(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::Japanese => "ja",
        }
    }
}

/// Calls `write`, which makes output for programs. Its sentences are English unless a language was asked for.
pub(crate) fn for_programs<T>(write: impl FnOnce() -> T) -> T {
    match Language::of_programs() {
        Language::English => in_english(write),
        Language::Japanese => for_reader(write),
    }
}

/// Words from a file or a table, with their translation if the catalogues have one.
pub(crate) fn looked_up(english: &str) -> Text {
    Text::written(|| wording::translated(english).into())
}

/// `1 case`, `2 cases`. The catalogues have each noun in the plural, as in `{number} cases`.
pub(crate) fn count(number: usize, noun: &str) -> Text {
    let plural = format!("{{number}} {noun}s");
    Text::written(|| match wording::translated(&plural) {
        english if english == plural && number == 1 => format!("1 {noun}"),
        template => template.replace("{number}", &number.to_string()),
    })
}

/// `a or b`
pub(crate) fn any_of(items: &[impl std::fmt::Display]) -> Text {
    Text::join(items, &text!(" or "))
}

/// `a and b`
pub(crate) fn all_of(items: &[impl std::fmt::Display]) -> Text {
    Text::join(items, &text!(" and "))
}

/// `a, b`, for phrases. Names are listed in the same way in every language.
pub(crate) fn series(items: &[impl std::fmt::Display]) -> Text {
    Text::join(items, &text!(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locale_is_japanese_only_if_it_can_show_utf_8() {
        for locale in ["ja_JP.UTF-8", "ja_JP.utf8", "ja", "ja-JP", "ja:en", "ja_JP"] {
            assert_eq!(Language::of_locale(locale), Language::Japanese, "{locale}");
        }
        for locale in ["", "C", "C.UTF-8", "en_US.UTF-8", "en:ja", "ja_JP.eucJP", "ja_JP.SJIS", "jam_JM"] {
            assert_eq!(Language::of_locale(locale), Language::English, "{locale}");
        }
    }
}
