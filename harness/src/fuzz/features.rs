//! The features of an input: the things in it that may set a fault off.
//!
//! A valid program has its constructs and its pairs of tokens. A faulty one has only its error, since that
//! is all that it tests. Any text that the lexer has to get right has its pieces too: the tokens, comments
//! and spaces, with the classes of the characters in them and after them.

use std::hash::BuildHasher;
use std::ops::Range;

use kconform_ref::diagnostic::Phase;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::oracle::Oracle;
use crate::course::Word;
use crate::diagnose::{Construct, Source};
use crate::suite::Case;

/// How many characters in a row a feature of a piece may name.
const LONGEST_RUN: usize = 3;
/// The class of what follows the last character.
const END: char = '\0';

/// The hash of a text.
type Text = u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Feature {
    Construct(Construct),
    Pair(Word, Word),
    /// This part is missing, from any phrase.
    Missing(Construct),
    /// This phrase lacks this part.
    Lacks(Option<&'static str>, Option<Construct>),
    /// The second word cannot follow the first.
    Misplaced(Word, Word),
    /// The side rule with this id is broken.
    Breaks(&'static str),
    BreaksWith(&'static str, Construct),
    Piece(Piece),
    /// A piece that has characters of these classes in a row.
    Holds(Piece, [Option<char>; LONGEST_RUN]),
    /// A piece with no space after it.
    Glued(Piece),
    /// A piece with a character of this class after it.
    Before(Piece, char),
    /// A name or a literal with just this text.
    Spelled(Text),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Piece {
    /// A keyword, an operator, or a kind of space or comment by the way that it starts.
    Fixed(Text),
    /// A name or a literal.
    Free(Word),
    /// Text that is no token.
    Error,
}

impl Feature {
    /// The more a feature says, the more easily it fits one failure by chance.
    pub(super) fn generality(self) -> f32 {
        match self {
            Self::Construct(construct) => construct.generality(),
            Self::Missing(_) | Self::Breaks(_) | Self::Piece(_) => 0.98,
            Self::Lacks(..) | Self::Glued(_) => 0.8,
            Self::BreaksWith(_, construct) => 0.7 * construct.generality(),
            Self::Holds(_, run) => 1.1 - 0.2 * run.iter().flatten().count() as f32,
            Self::Pair(..) | Self::Misplaced(..) | Self::Before(..) => 0.6,
            Self::Spelled(_) => 0.75,
        }
    }

    /// Whether it says what the error of a faulty program is.
    pub(super) fn is_the_error(self) -> bool {
        matches!(self, Self::Lacks(..) | Self::Misplaced(..) | Self::Breaks(_))
    }
}

/// Each feature of a source, with the bytes at which it is.
#[derive(Clone, Default)]
pub(super) struct Features(FxHashMap<Feature, Vec<Range<usize>>>);

fn hash(text: &str) -> Text {
    FxBuildHasher.hash_one(text)
}

/// One character for all those that a lexer is likely to treat alike.
fn class_of(character: char) -> char {
    match character {
        '1'..='9' => '1',
        'a'..='f' => 'a',
        'A'..='F' => 'A',
        'x' | 'X' => character,
        'g'..='z' => 'g',
        'G'..='Z' => 'G',
        _ if !character.is_ascii() => 'é',
        _ => character,
    }
}

impl Features {
    pub(super) fn of(case: &Case, oracle: &Oracle<'_>) -> Self {
        let (source, mut features) = (Source::new(case, &oracle.syntax), Self::default());
        match case.expect.rejection().map(|error| error.phase) {
            _ if case.is_for_lexer() => {
                features.add_pieces(&source, oracle);
                features.add_lexical_error(&source);
            }
            None => {
                features.add_pieces(&source, oracle);
                features.add_constructs(&source);
            }
            Some(Phase::Semantic) => features.add_broken_rule(&source, oracle),
            Some(_) => {
                features.add_lexical_error(&source);
                features.add_syntax_error(&source);
            }
        }
        features
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Feature> {
        self.0.keys().copied()
    }

    pub(super) fn has(&self, feature: Feature) -> bool {
        self.0.contains_key(&feature)
    }

    pub(super) fn stretches(&self, feature: Feature) -> &[Range<usize>] {
        self.0.get(&feature).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, feature: Feature, stretch: &Range<usize>) {
        self.0.entry(feature).or_default().push(stretch.clone());
    }

    fn add_constructs(&mut self, source: &Source<'_>) {
        let stretch = |at: usize| source.tokens[at].at..source.tokens[at].at + source.tokens[at].text.len();
        for &(construct, at) in &source.parse.constructs {
            self.add(Feature::Construct(construct), &stretch(at));
        }
        for at in 1..source.tokens.len() {
            self.add(Feature::Pair(source.word(at - 1), source.word(at)), &stretch(at));
        }
    }

    fn add_syntax_error(&mut self, source: &Source<'_>) {
        let Some(error) = &source.parse.syntax_error else { return };
        let whole = 0..source.text.len();
        let before = error.at.checked_sub(1).map_or(Word::End, |before| source.word(before));
        self.add(Feature::Lacks(error.phrase, error.needs), &whole);
        self.add(Feature::Misplaced(before, source.word(error.at)), &whole);
        if let Some(part) = error.needs {
            self.add(Feature::Missing(part), &whole);
        }
    }

    fn add_broken_rule(&mut self, source: &Source<'_>, oracle: &Oracle<'_>) {
        let Ok(tree) = oracle.syntax.parse(&oracle.syntax.lexicon.lex(source.text)) else { return };
        let Some(rule) = oracle.side_rules.broken_rule(&tree) else { return };
        let whole = 0..source.text.len();
        self.add(Feature::Breaks(rule), &whole);
        for &(construct, _) in &source.parse.constructs {
            self.add(Feature::BreaksWith(rule, construct), &whole);
        }
    }

    fn add_lexical_error(&mut self, source: &Source<'_>) {
        let Some(start) = source.lexical_error else { return };
        let (stretch, mut run) = (start..source.text.len(), [None; LONGEST_RUN]);
        self.add(Feature::Piece(Piece::Error), &stretch);
        for (place, character) in source.text[start..].chars().chain([END]).take(LONGEST_RUN).enumerate() {
            run[place] = Some(class_of(character));
            self.add(Feature::Holds(Piece::Error, run), &stretch);
        }
    }

    fn add_pieces(&mut self, source: &Source<'_>, oracle: &Oracle<'_>) {
        let mut end = 0;
        for at in 0..=source.tokens.len() {
            for space in oracle.syntax.lexicon.spaces(&source.text[end..source.offset(at)]) {
                let opening = if space.starts_with(char::is_whitespace) { 1 } else { 2 };
                let piece = Piece::Fixed(hash(&String::from_iter(space.chars().take(opening))));
                if space != " " {
                    self.add_piece(piece, source.text, end..end + space.len());
                }
                end += space.len();
            }
            let Some(token) = source.tokens.get(at) else { break };
            let stretch = token.at..token.at + token.text.len();
            end = stretch.end;
            match source.word(at) {
                Word::Spelled(_) | Word::Other => {
                    self.add_piece(Piece::Fixed(hash(token.text)), source.text, stretch)
                }
                word => {
                    self.add(Feature::Spelled(hash(token.text)), &stretch);
                    self.add_piece(Piece::Free(word), source.text, stretch);
                }
            }
        }
    }

    fn add_piece(&mut self, piece: Piece, text: &str, stretch: Range<usize>) {
        let next = text[stretch.end..].chars().next().unwrap_or(END);
        self.add(Feature::Piece(piece), &stretch);
        self.add(Feature::Before(piece, class_of(next)), &stretch);
        if !next.is_whitespace() && next != END {
            self.add(Feature::Glued(piece), &stretch);
        }
        // The characters of a keyword or an operator say nothing more.
        let own = &text[stretch.clone()];
        if piece == Piece::Fixed(hash(own)) {
            return;
        }
        let classes: Vec<char> = own.chars().map(class_of).collect();
        for window in (1..=LONGEST_RUN).flat_map(|length| classes.windows(length)) {
            self.add(
                Feature::Holds(piece, std::array::from_fn(|place| window.get(place).copied())),
                &stretch,
            );
        }
    }
}
