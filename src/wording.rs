//! Sentences for people, in English and in the reader's language.
//!
//! Every such sentence is written in English inside [`text!`](crate::text), and that is also its key in the
//! catalogues of translations. The result is a [`Text`], which reads as English everywhere but inside
//! [`for_reader`]. So nothing that a program decides or stores can depend on the reader's language by accident.
//!
//! This crate has no catalogue. Until a program calls [`translate_with`], every text is English.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::{self, Display};
use std::ops::Deref;
use std::sync::OnceLock;

/// Gives the reader's form of an English template, if it has one.
pub type Translator = fn(&str) -> Option<&'static str>;

static TRANSLATOR: OnceLock<Translator> = OnceLock::new();

thread_local! {
    static IS_FOR_READER: Cell<bool> = const { Cell::new(false) };
}

/// Makes a [`Text`] from an English template. Each `{name}` in it stands for the argument of that name.
///
/// ```
/// let name = "x";
/// let text = kconform_ref::text!("`{name}` has {size} elements", name, size = 2 + 1);
/// assert_eq!(text.to_string(), "`x` has 3 elements");
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! text {
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
    ($english:literal $(,)?) => { $crate::wording::Text::fixed($english) };
    ($template:literal, $($name:ident $(= $value:expr)?),+ $(,)?) => {
        $crate::wording::Text::fill(
            $template,
            &[$((stringify!($name), &$crate::text!(@value $name $($value)?) as &dyn ::std::fmt::Display)),+],
        )
    };
}

/// Marks words that must stay a `&str` for now, so that the catalogues have them for [`Text::fixed`].
#[doc(hidden)]
#[macro_export]
macro_rules! english {
    ($english:literal $(,)?) => {
        $english
    };
}

/// Sets where translations come from. Only the first call counts.
pub fn translate_with(translator: Translator) {
    TRANSLATOR.get_or_init(|| translator);
}

pub(crate) fn is_translating() -> bool {
    TRANSLATOR.get().is_some()
}

fn translation(english: &str) -> Option<&'static str> {
    TRANSLATOR.get()?(english)
}

/// `english` in the language that is being written just now.
pub fn translated(english: &str) -> &str {
    if IS_FOR_READER.get() { translation(english).unwrap_or(english) } else { english }
}

/// Calls `write`, in which every [`Text`] reads in the reader's language.
pub fn for_reader<T>(write: impl FnOnce() -> T) -> T {
    with_audience(true, write)
}

/// Calls `write`, in which every [`Text`] reads as English.
pub fn in_english<T>(write: impl FnOnce() -> T) -> T {
    with_audience(false, write)
}

fn with_audience<T>(is_for_reader: bool, write: impl FnOnce() -> T) -> T {
    let before = IS_FOR_READER.replace(is_for_reader);
    let written = write();
    IS_FOR_READER.set(before);
    written
}

/// Words in English and in the reader's language. As a `str`, it is whichever is being written just now.
#[derive(Clone, Default)]
pub struct Text {
    /// A borrowed one is looked up when it is read.
    english: Cow<'static, str>,
    translated: Option<Box<str>>,
}

impl Text {
    /// Words that have no arguments.
    pub const fn fixed(english: &'static str) -> Self {
        Self { english: Cow::Borrowed(english), translated: None }
    }

    /// What `write` gives in each language. It is called once for each.
    pub fn written(write: impl Fn() -> String) -> Self {
        let english = in_english(&write);
        let translated = is_translating().then(|| for_reader(&write)).filter(|other| *other != english);
        Self { english: english.into(), translated: translated.map(String::into_boxed_str) }
    }

    /// `template` with its arguments put in. Braces around anything else stay as they are.
    pub fn fill(template: &'static str, arguments: &[(&str, &dyn Display)]) -> Self {
        Self::written(|| {
            let mut filled = Filling { text: String::new(), is_translated: translated(template) != template };
            let mut pieces = translated(template).split('{');
            filled.push(pieces.next().unwrap_or_default());
            for piece in pieces {
                let (name, rest) = piece.split_once('}').unwrap_or_default();
                match arguments.iter().find(|(known, _)| *known == name) {
                    Some((_, value)) => filled.push(&value.to_string()).push(rest),
                    None => filled.push("{").push(piece),
                };
            }
            filled.text
        })
    }

    /// `items` with `separator` between them.
    pub fn join(items: &[impl Display], separator: &Text) -> Self {
        Self::written(|| {
            let mut joined =
                Filling { text: String::new(), is_translated: **separator != *separator.english };
            for (index, item) in items.iter().enumerate() {
                joined.push(if index == 0 { "" } else { separator }).push(&item.to_string());
            }
            joined.text
        })
    }

    /// Its English, whatever is being written.
    pub fn english(&self) -> &str {
        &self.english
    }
}

/// A sentence that is being put together.
struct Filling {
    text: String,
    is_translated: bool,
}

impl Filling {
    /// Japanese has a space where it meets Latin letters or code. A template cannot know where that will be.
    fn push(&mut self, piece: &str) -> &mut Self {
        let is_japanese = |c: char| matches!(c, 'ぁ'..='ヺ' | 'ー' | '一'..='鿿');
        if let (Some(before), Some(after)) = (self.text.chars().next_back(), piece.chars().next()) {
            let leaves_japanese = is_japanese(before) && after.is_ascii_graphic() && after != ':';
            if self.is_translated && (leaves_japanese || (before.is_ascii_graphic() && is_japanese(after))) {
                self.text.push(' ');
            }
        }
        self.text += piece;
        self
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        match (&self.english, &self.translated) {
            (Cow::Borrowed(english), _) => translated(english),
            (_, Some(translated)) if IS_FOR_READER.get() => translated,
            (english, _) => english,
        }
    }
}

/// Words that are the same in every language, such as a user's own.
impl From<String> for Text {
    fn from(verbatim: String) -> Self {
        Self { english: verbatim.into(), translated: None }
    }
}

impl From<Text> for String {
    fn from(text: Text) -> Self {
        (*text).into()
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.english(), f)
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.english == other.english
    }
}

impl Eq for Text {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_translated_only_for_the_reader_and_arguments_are_never_templates() {
        translate_with(|english| match english {
            "{what} before `{`{end}" => Some("`{` の前の{what}{end}"),
            "a test" => Some("試験"),
            _ => None,
        });
        let text = text!("{what} before `{`{end}", what = text!("a test"), end = "a test {what}");
        assert_eq!(&*text, "a test before `{`a test {what}");
        assert_eq!(for_reader(|| text.to_string()), "`{` の前の試験 a test {what}");
        assert_eq!(for_reader(|| in_english(|| text.to_string())), text.english());
        assert_eq!(for_reader(|| text!("not in it").to_string()), "not in it");
    }
}
