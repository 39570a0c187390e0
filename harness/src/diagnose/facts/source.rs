//! A case's source as the course's grammar sees it: its tokens, its phrases, and where it goes wrong.
//!
//! This is what a correct compiler would make of the source. A faulty one's run is compared with it token
//! by token. The [`Construct`]s in it are what titles name, such as "`break` inside `for`".

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::course::{Syntax, Word};
use crate::grammar::{Lexed, Need, Node, Stuck, Token};
use crate::suite::Case;

/// The name of a production of the grammar.
pub(in crate::diagnose) type Phrase = &'static str;

/// Something that a program uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub(crate) enum Construct {
    Word(Word),
    Phrase(Phrase),
    /// A word as a part of this phrase.
    Role(Word, Phrase),
    /// A phrase that is only this word.
    Alone(Word, Phrase),
    /// A word anywhere inside a phrase that starts with the second.
    Inside(Word, Word),
    /// A word that comes when a phrase which starts with the second has ended.
    Later(Word, Word),
    /// A word straight after the second.
    After(Word, Word),
    /// A word with this phrase beside it.
    With(Word, Phrase),
    /// A word that comes again in one phrase, or in a phrase straight inside the same.
    Repeated(Word),
}

impl Construct {
    /// From 1 down. The more a construct says, the more easily it fits a few cases by chance.
    pub(crate) fn generality(self) -> f32 {
        match self {
            Self::Word(_) => 1.0,
            Self::Phrase(_) => 0.95,
            Self::Role(..) | Self::Alone(..) | Self::Repeated(_) => 0.85,
            Self::With(..) | Self::Inside(..) => 0.7,
            Self::After(..) => 0.55,
            Self::Later(..) => 0.45,
        }
    }
}

#[derive(Default)]
pub(crate) struct Source<'a> {
    pub(crate) text: &'a str,
    pub(crate) tokens: Vec<Token<'a>>,
    /// The word of each token, and then [`Word::End`] unless there is a lexical error.
    pub(in crate::diagnose) words: Vec<Word>,
    /// The byte at which no token starts.
    pub(crate) lexical_error: Option<usize>,
    pub(crate) parse: Arc<Parse>,
}

/// What the grammar makes of a source's tokens. It is empty if they were not parsed.
#[derive(Default)]
pub(crate) struct Parse {
    pub(crate) syntax_error: Option<SyntaxError>,
    /// For each token of a sentence: the phrases that start at it, and the one that it is a part of.
    pub(in crate::diagnose) starts: Vec<Vec<Phrase>>,
    pub(in crate::diagnose) parents: Vec<Phrase>,
    /// With the token that each is at.
    pub(crate) constructs: Vec<(Construct, usize)>,
}

pub(crate) struct SyntaxError {
    /// The first token that does not fit.
    pub(crate) at: usize,
    pub(in crate::diagnose) allowed: Vec<Word>,
    pub(crate) phrase: Option<Phrase>,
    pub(crate) needs: Option<Construct>,
}

/// Brackets and separators mean nothing by themselves.
pub(in crate::diagnose) fn is_punctuation(word: Word) -> bool {
    matches!(word, Word::Spelled(text) if text.len() == 1 && ";,.()[]{}".contains(text))
}

pub(in crate::diagnose) fn is_operator(word: Word) -> bool {
    matches!(word, Word::Spelled(_)) && !is_punctuation(word) && !is_keyword(word)
}

fn is_keyword(word: Word) -> bool {
    matches!(word, Word::Spelled(text) if text.starts_with(char::is_alphabetic))
}

impl Parse {
    fn new(lexed: &Lexed<'_>, words: &[Word], syntax: &Syntax) -> Self {
        let mut walker = Walker { words, parse: Self::default() };
        match syntax.parse(lexed) {
            Ok(tree) => walker.walk(&tree, &mut Vec::new(), &mut Vec::new()),
            Err(stuck) => walker.parse.syntax_error = Some(SyntaxError::new(&stuck, syntax)),
        }
        walker.parse
    }
}

/// Fills in a [`Parse`] from the tree of a sentence.
struct Walker<'a> {
    words: &'a [Word],
    parse: Parse,
}

impl Walker<'_> {
    /// Notes the phrase `node`. `around` and `ended` hold the keywords of the phrases that it is in, and after.
    fn walk(&mut self, node: &Node, around: &mut Vec<Word>, ended: &mut Vec<Word>) {
        let first = self.parse.parents.len();
        if self.parse.starts.len() <= first {
            self.parse.starts.push(Vec::new());
        }
        let keyword = node
            .children
            .first()
            .filter(|child| !child.text.is_empty() && node.children.len() > 1)
            .map(|_| self.words[first])
            .filter(|&word| is_keyword(word));
        let mut own = Vec::new();
        for child in &node.children {
            if child.text.is_empty() {
                around.extend(keyword);
                self.walk(child, around, ended);
                around.truncate(around.len() - usize::from(keyword.is_some()));
            } else {
                own.push(self.parse.parents.len());
                self.parse.starts.resize(self.parse.parents.len() + 1, Vec::new());
                self.parse.parents.push(node.name);
            }
        }
        if self.parse.parents.len() == first {
            return;
        }
        self.parse.starts[first].push(node.name);
        if node.children.len() > 1 {
            self.parse.constructs.push((Construct::Phrase(node.name), first));
        }
        for &at in &own {
            self.note_token(at, node, &own, around, ended);
        }
        if let Some(keyword) = keyword.filter(|keyword| !ended.contains(keyword)) {
            ended.push(keyword);
        }
    }

    /// Notes the constructs at the token `at`, which is one of the `own` tokens of `node`.
    fn note_token(&mut self, at: usize, node: &Node, own: &[usize], around: &[Word], ended: &[Word]) {
        let word = self.words[at];
        let mut found = vec![if node.children.len() == 1 {
            Construct::Alone(word, node.name)
        } else {
            Construct::Role(word, node.name)
        }];
        let repeats = |&other: &usize| other < at && self.words[other] == word;
        let repeats_a_sibling = node.children.len() == 1
            && self.parse.parents[..at]
                .iter()
                .rev()
                .zip(self.words[..at].iter().rev())
                .take(3)
                .any(|(&parent, &other)| parent == node.name && other == word);
        if (own.iter().any(repeats) || repeats_a_sibling) && matches!(word, Word::Spelled(_)) {
            found.push(Construct::Repeated(word));
        }
        if !is_punctuation(word) {
            found.push(Construct::Word(word));
        }
        if !is_punctuation(word) && matches!(word, Word::Spelled(_)) {
            found.extend(around.iter().skip(1).map(|&outer| Construct::Inside(word, outer)));
            found.extend(
                at.checked_sub(1)
                    .map(|before| self.words[before])
                    .filter(|before| matches!(before, Word::Spelled(_)))
                    .map(|before| Construct::After(word, before)),
            );
            let phrases =
                node.children.iter().filter(|child| child.text.is_empty() && child.children.len() > 1);
            found.extend(phrases.map(|child| Construct::With(word, child.name)));
        }
        if is_keyword(word) {
            found.extend(ended.iter().map(|&earlier| Construct::Later(word, earlier)));
        }
        self.parse.constructs.extend(found.into_iter().map(|construct| (construct, at)));
    }
}

impl<'a> Source<'a> {
    pub(crate) fn new(case: &'a Case, syntax: &Syntax) -> Self {
        Self::parsed_before(case, syntax, None)
    }

    /// The source of a case that no grammar reads. It has no tokens.
    pub(in crate::diagnose) fn unread(case: &'a Case) -> Self {
        Self { text: &case.source, ..Self::default() }
    }

    /// Takes the parse from `known`, if there is one.
    pub(in crate::diagnose) fn parsed_before(
        case: &'a Case,
        syntax: &Syntax,
        known: Option<Arc<Parse>>,
    ) -> Self {
        let lexed = syntax.lexicon.lex(&case.source);
        let mut words = Vec::from_iter(lexed.tokens.iter().map(|token| syntax.word_of(token)));
        let mut parse = Arc::default();
        if lexed.error.is_none() {
            words.push(Word::End);
            if !case.is_for_lexer() {
                parse = known.unwrap_or_else(|| Arc::new(Parse::new(&lexed, &words, syntax)));
            }
        }
        Self { text: &case.source, tokens: lexed.tokens, words, lexical_error: lexed.error, parse }
    }

    /// The word of token `at`. A compiler may read the end more than once.
    pub(crate) fn word(&self, at: usize) -> Word {
        self.words.get(at).copied().unwrap_or(if self.lexical_error.is_some() {
            Word::Other
        } else {
            Word::End
        })
    }

    /// The first byte of token `at`, or of whatever stands after the last.
    pub(crate) fn offset(&self, at: usize) -> usize {
        self.tokens.get(at).map_or(self.lexical_error.unwrap_or(self.text.len()), |token| token.at)
    }

    /// The token that holds the byte `offset`, or the next one.
    pub(in crate::diagnose) fn token_at(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.at + token.text.len() <= offset)
    }

    /// A short stretch of the line of the byte `offset`, to quote.
    pub(in crate::diagnose) fn quote_around(&self, offset: usize) -> String {
        const WIDTH: usize = 40;
        let offset = offset.min(self.text.trim_end().len());
        let start = self.text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[start..].lines().next().unwrap_or_default().trim();
        match line.char_indices().nth(WIDTH) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line.into(),
        }
    }
}

impl SyntaxError {
    fn new(stuck: &Stuck, syntax: &Syntax) -> Self {
        let mut allowed: Vec<Word> = stuck.allowed.iter().map(|&terminal| syntax.word(terminal)).collect();
        if stuck.phrase.is_none() && stuck.at > 0 {
            allowed.push(Word::End);
        }
        let needs = stuck.needs.map(|need| match need {
            Need::Token(terminal) => Construct::Word(syntax.word(terminal)),
            Need::Phrase(name) => Construct::Phrase(name),
        });
        Self { at: stuck.at, allowed, phrase: stuck.phrase, needs }
    }
}

/// A set of words or of phrases, with a bit for each.
pub(in crate::diagnose) type Bits = u128;

/// Gives each word and each phrase its bit. Past the 128th they share the last.
#[derive(Default)]
pub(in crate::diagnose) struct Vocabulary {
    words: FxHashMap<Word, Bits>,
    phrases: FxHashMap<Phrase, Bits>,
    /// For each phrase's bit, the words that it is seen to start with.
    first_sets: FxHashMap<Bits, Bits>,
}

impl Vocabulary {
    pub(in crate::diagnose) fn of(sources: &[Source<'_>]) -> Self {
        let mut known = Self::default();
        let next_bit = |taken: usize| 1 << taken.min(Bits::BITS as usize - 1);
        for source in sources {
            for (at, &word) in source.words.iter().enumerate() {
                let fresh = next_bit(known.words.len());
                let word = *known.words.entry(word).or_insert(fresh);
                for phrase in source.parse.starts.get(at).into_iter().flatten() {
                    let fresh = next_bit(known.phrases.len());
                    let phrase = *known.phrases.entry(phrase).or_insert(fresh);
                    *known.first_sets.entry(phrase).or_default() |= word;
                }
            }
        }
        known
    }

    pub(in crate::diagnose) fn words(&self, words: &[Word]) -> Bits {
        words.iter().filter_map(|word| self.words.get(word)).fold(0, |all, bit| all | bit)
    }

    /// The phrases that start at token `at` of `source`.
    pub(in crate::diagnose) fn starts(&self, source: &Source<'_>, at: usize) -> Bits {
        let phrases = source.parse.starts.get(at).into_iter().flatten();
        phrases.filter_map(|phrase| self.phrases.get(phrase)).fold(0, |all, bit| all | bit)
    }

    /// Whether `words` are at least half of the FIRST set of one of `phrases`.
    pub(in crate::diagnose) fn is_most_of_a_first_set(&self, words: Bits, phrases: Bits) -> bool {
        let is_most = |first: Bits| (words & first).count_ones() * 2 >= first.count_ones();
        self.first_sets.iter().any(|(phrase, &first)| phrase & phrases != 0 && is_most(first))
    }
}
