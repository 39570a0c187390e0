//! What a compiler calls each kind of token, as its runs show.

use rustc_hash::FxHashMap;

use super::observed::Observed;
use super::source::Source;
use crate::course::Word;
use crate::submission::trace::ReadToken;

/// How a compiler names and fills the tokens that it reads rightly.
#[derive(Default)]
pub(in crate::diagnose) struct TokenNames<'a> {
    /// For each word: its commonest name, and whether such tokens mostly hold their value.
    names: FxHashMap<Word, (&'a str, bool)>,
}

/// How often a word got a name: in valid cases that pass, in all, and with its value or its text in the token.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Sightings {
    passing: usize,
    all: usize,
    with_value: usize,
    with_text: usize,
}

impl<'a> TokenNames<'a> {
    pub(in crate::diagnose) fn learn(facts: &Observed<'a>) -> Self {
        let mut seen = FxHashMap::<(Word, &'a str), Sightings>::default();
        for (index, source) in facts.sources.iter().enumerate() {
            let Some(run) = facts.run(index) else { continue };
            let example = &facts.examples[index];
            for (at, (&word, token)) in source.words.iter().zip(&run.tokens).enumerate() {
                let sightings = seen.entry((word, &token.kind)).or_default();
                sightings.passing += usize::from(example.passed() && example.is_valid());
                sightings.all += 1;
                sightings.with_value += usize::from(has_its_value(source, at, token));
                sightings.with_text += usize::from(has_its_text(source, at, token));
            }
        }
        let mut seen = Vec::from_iter(seen);
        seen.sort_by_key(|&(key, sightings)| (std::cmp::Reverse(sightings), key));
        let mut learnt = Self::default();
        for ((word, name), sightings) in seen {
            let name = if learnt.is_anothers(name, word, sightings) { "?" } else { name };
            learnt.names.entry(word).or_insert((name, sightings.with_value * 2 > sightings.all));
        }
        learnt
    }

    /// Whether a keyword or an operator is misread when it gets `name`, which belongs to a commoner word.
    fn is_anothers(&self, name: &str, word: Word, sightings: Sightings) -> bool {
        if name.is_empty() || !matches!(word, Word::Spelled(_)) || sightings.passing > 0 {
            return false;
        }
        // Some lexers have one name for all keywords, and tell them apart by their texts.
        let is_told_by_text = sightings.with_text * 2 > sightings.all;
        let mut owners = self.names.iter().filter(|(_, (known, _))| *known == name);
        owners.any(|(owner, _)| match owner {
            Word::Other => false,
            Word::Spelled(_) => !is_told_by_text,
            _ => true,
        })
    }

    /// The name of the tokens of `word`. It is `?` if they get that of another word.
    pub(in crate::diagnose) fn name_of(&self, word: Word) -> Option<&'a str> {
        self.names.get(&word).map(|(name, _)| *name)
    }

    pub(in crate::diagnose) fn has_right_name(&self, word: Word, token: &ReadToken) -> bool {
        word == Word::Other || self.names.get(&word).is_none_or(|(name, _)| *name == token.kind)
    }

    pub(in crate::diagnose) fn is_right(&self, source: &Source<'_>, at: usize, token: &ReadToken) -> bool {
        let word = source.word(at);
        let is_past_an_error = source.lexical_error.is_some() && at >= source.tokens.len();
        let keeps_values = self.names.get(&word).is_some_and(|(_, keeps)| *keeps);
        !is_past_an_error
            && self.has_right_name(word, token)
            && (!keeps_values || has_its_value(source, at, token))
    }
}

fn has_its_text(source: &Source<'_>, at: usize, token: &ReadToken) -> bool {
    source.tokens.get(at).is_some_and(|expected| token.texts.iter().any(|text| text == expected.text))
}

fn has_its_value(source: &Source<'_>, at: usize, token: &ReadToken) -> bool {
    let Some(expected) = source.tokens.get(at) else { return true };
    let has_number = |number: Option<u32>| token.numbers.iter().any(|&held| Some(held as u32) == number);
    match source.word(at) {
        Word::Name => has_its_text(source, at, token),
        Word::Integer => has_number(expected.number()),
        Word::Character => has_number(expected.text.chars().nth(1).map(u32::from)),
        _ => has_its_text(source, at, token) || !token.kind.is_empty(),
    }
}
