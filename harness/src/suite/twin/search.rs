//! The search for the valid program that is nearest to a faulty one.
//!
//! The reference says where the error is, and judges each change that is tried there. The changes come in
//! order of how little they alter: a twin should keep every construct of its case, since any of them may be
//! what a compiler really rejects, and should bring in no new one. Most searches end within a few tries.

use std::ops::Range;

use kconform_ref::diagnostic::{Diagnostic, Phase};

use crate::course::{Errors, Syntax, Word};

/// Tokens that bring in no new construct, with those that end a phrase first. A grammar need not have them all.
const PUNCTUATION: [&str; 9] = [")", "]", "}", ".", ";", "(", "[", "{", ","];
const NUMBER: &str = "1";
const SUBSCRIPT: &str = "[0]";
/// The first of these that a source lacks is tried as a new name.
const NEW_NAMES: [&str; 4] = ["z", "w", "v", "u"];
const MOST_NAMES: usize = 6;
const MOST_INSERTED: usize = 8;
const MOST_REMOVED: usize = 10;
/// A search gives up when the reference has read this many bytes for it.
const BUDGET: usize = 200_000;

/// `errors` gives the reference's errors for a source, and `is_fit` has the last word on a valid one.
pub(super) fn nearest_valid(
    source: &str,
    syntax: &Syntax,
    errors: &dyn Fn(&str) -> Errors,
    is_fit: &dyn Fn(&str) -> bool,
) -> Option<String> {
    let mut search = Search { syntax, errors, is_fit, budget: BUDGET };
    let mut source = source.to_owned();
    let mut errors = search.errors(&source).filter(|errors| !errors.is_empty())?;
    // A case for error recovery has several faults, and each round puts one right.
    while !errors.is_empty() {
        (source, errors) = search.with_fewer_errors(&source, &errors)?;
    }
    Some(source)
}

struct Search<'a> {
    syntax: &'a Syntax,
    errors: &'a dyn Fn(&str) -> Errors,
    is_fit: &'a dyn Fn(&str) -> bool,
    budget: usize,
}

/// The tokens with these indices give way to this text.
type Change<'a> = (Range<usize>, &'a str);

/// A faulty source, and what there is to put into it.
struct Draft<'a> {
    source: &'a str,
    /// The bytes of each token, and of each character that starts none.
    tokens: Vec<Range<usize>>,
    /// A new name, the source's own, and a number. The new one is first, so that a declaration hides no other name.
    operands: Vec<&'a str>,
    punctuation: Vec<&'static str>,
    /// The grammar's keywords and operators.
    others: Vec<&'static str>,
}

impl Search<'_> {
    /// `None` once the budget is spent.
    fn errors(&mut self, source: &str) -> Option<Errors> {
        self.budget = self.budget.checked_sub(source.len() + 1)?;
        Some((self.errors)(source))
    }

    fn with_fewer_errors(&mut self, source: &str, errors: &Errors) -> Option<(String, Errors)> {
        let (draft, error) = (Draft::new(source, self.syntax), errors.first()?);
        if let Some(found) = self.first_that_helps(&draft, draft.small_changes(error), errors.len()) {
            return Some(found);
        }
        if error.class.phase == Phase::Syntax
            && let Some(completed) = self.completed(&draft, error)
        {
            return Some((completed, Vec::new()));
        }
        self.first_that_helps(&draft, draft.larger_changes(error), errors.len())
    }

    fn first_that_helps(
        &mut self,
        draft: &Draft<'_>,
        changes: Vec<Change<'_>>,
        errors_before: usize,
    ) -> Option<(String, Errors)> {
        for (tokens, text) in changes {
            // A compiler may rightly write nothing for an empty program, which reads like a rejection.
            let leaves_nothing = text.is_empty() && tokens.len() == draft.tokens.len();
            let Some(bytes) = draft.bytes(tokens).filter(|_| !leaves_nothing) else { continue };
            let (changed, _) = spliced(draft.source, bytes, text);
            let errors = self.errors(&changed)?;
            if errors.len() < errors_before && (!errors.is_empty() || (self.is_fit)(&changed)) {
                return Some((changed, errors));
            }
        }
        None
    }

    /// The source with several tokens put in, as a phrase that was cut short needs. Each is the first that fits.
    fn completed(&mut self, draft: &Draft<'_>, error: &Diagnostic) -> Option<String> {
        let closers = self.syntax.layout.block_closers.iter().copied();
        let (ending, opening) =
            draft.punctuation.split_at(draft.punctuation.partition_point(|text| ends_phrase(text)));
        let mut fillers = Vec::from_iter(closers.chain(ending.iter().copied()).chain([NUMBER]));
        fillers.extend(draft.operands.iter().chain(opening));

        let (mut source, mut error) = (draft.source.to_owned(), error.clone());
        for _ in 0..MOST_INSERTED {
            let at = source.get(..error.span.range().start)?.trim_end().len();
            let mut next = None;
            for filler in error.expected_token().into_iter().chain(fillers.iter().copied()) {
                let (changed, end) = spliced(&source, at..at, filler);
                match self.errors(&changed)?.into_iter().next() {
                    None => return Some(changed).filter(|twin| (self.is_fit)(twin)),
                    Some(later) if later.class.phase == Phase::Syntax && later.span.range().start >= end => {
                        next = Some((changed, later));
                        break;
                    }
                    Some(_) => {}
                }
            }
            (source, error) = next?;
        }
        None
    }
}

fn ends_phrase(punctuation: &str) -> bool {
    !"([{,".contains(punctuation)
}

impl<'a> Draft<'a> {
    fn new(source: &'a str, syntax: &Syntax) -> Self {
        let (mut tokens, mut operands, mut start) = (Vec::new(), Vec::new(), 0);
        loop {
            let lexed = syntax.lexicon.lex(&source[start..]);
            for token in &lexed.tokens {
                tokens.push(start + token.at..start + token.at + token.text.len());
                if syntax.word_of(token) == Word::Name && !operands.contains(&token.text) {
                    operands.push(token.text);
                }
            }
            let Some(stray) = lexed.error.map(|at| start + at) else { break };
            start = source.ceil_char_boundary(stray + 1);
            tokens.push(stray..start);
        }
        let new_name = NEW_NAMES.into_iter().find(|name| !operands.contains(name));
        operands.truncate(MOST_NAMES);
        let operands = new_name.into_iter().chain(operands).chain([NUMBER]).collect();
        let spellings = syntax.spellings();
        Self {
            source,
            tokens,
            operands,
            punctuation: PUNCTUATION.into_iter().filter(|text| spellings.contains(text)).collect(),
            others: spellings.iter().copied().filter(|text| !PUNCTUATION.contains(text)).collect(),
        }
    }

    /// The tokens that `error` is about. There are none at the end of the source.
    fn place(&self, error: &Diagnostic) -> Range<usize> {
        let bytes = error.span.range();
        let first = self.tokens.partition_point(|token| token.end <= bytes.start);
        first..self.tokens.partition_point(|token| token.start < bytes.end).max(first)
    }

    /// The bytes of `tokens`, if the source has them. An empty range is the place just after the token before.
    fn bytes(&self, tokens: Range<usize>) -> Option<Range<usize>> {
        let end = match tokens.end.checked_sub(1) {
            Some(last) => self.tokens.get(last)?.end,
            None => 0,
        };
        Some(if tokens.is_empty() { end..end } else { self.tokens[tokens.start].start..end })
    }

    /// One token put in, replaced or taken out, just at the error.
    fn small_changes<'c>(&'c self, error: &'c Diagnostic) -> Vec<Change<'c>> {
        let place = self.place(error);
        let (before, after) = (place.start..place.start, place.end..place.end);
        let mut changes = Vec::new();
        let mut add = |tokens: &Range<usize>, texts: &[&'c str]| {
            changes.extend(texts.iter().map(|&text| (tokens.clone(), text)));
        };
        match error.class.phase {
            Phase::Syntax => {
                add(&before, error.expected_token().as_slice());
                add(&place, error.expected_token().as_slice());
                // A number is valid wherever it fits, which a name may turn out not to be.
                add(&before, &[NUMBER]);
                add(&before, &self.operands);
                add(&place, &[""]);
                add(&before, &self.punctuation);
                add(&place, &self.operands);
                add(&place, &self.punctuation);
            }
            Phase::Lexical => {
                // One character less keeps the kind of token, as in `'ab'`.
                for token in place.clone().filter(|_| place.len() > 2) {
                    add(&(token..token + 1), &["", NUMBER]);
                }
                add(&place, &[""]);
                add(&place, &self.operands);
                add(&place, &self.punctuation);
            }
            _ => {
                add(&after, &[SUBSCRIPT]);
                add(&place, &self.operands);
            }
        }
        changes
    }

    /// A stretch near the error taken out or made an operand, the shortest first. Keywords and operators are
    /// put in only if no short stretch will do.
    fn larger_changes(&self, error: &Diagnostic) -> Vec<Change<'_>> {
        const SHORT: usize = 3;
        let place = self.place(error);
        let mut changes = Vec::new();
        for length in 1..=MOST_REMOVED {
            for start in (place.start.saturating_sub(length)..=place.end).rev() {
                changes.push((start..start + length, ""));
                if length <= SHORT + 1 {
                    changes.extend(self.operands.iter().map(|&text| (start..start + length, text)));
                }
            }
            if length == SHORT {
                for at in (place.start.saturating_sub(2)..=place.start).rev() {
                    for &text in self.punctuation.iter().chain(&self.others) {
                        changes.extend([(at..at, text), (at..at + 1, text)]);
                    }
                }
            }
        }
        changes
    }
}

/// `source` with `text` in place of `bytes`, and the byte at which `text` then ends. A space keeps two words or
/// two operators from becoming one.
fn spliced(source: &str, bytes: Range<usize>, text: &str) -> (String, usize) {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_operator = |c: char| c.is_ascii_punctuation() && !"()[]{};,.'\"_".contains(c);
    let append = |whole: &mut String, part: &str| {
        if (whole.ends_with(is_word) && part.starts_with(is_word))
            || (whole.ends_with(is_operator) && part.starts_with(is_operator))
        {
            whole.push(' ');
        }
        whole.push_str(part);
    };
    let mut changed = String::with_capacity(source.len() + text.len() + 2);
    changed.push_str(&source[..bytes.start]);
    append(&mut changed, text);
    let end = changed.len();
    append(&mut changed, &source[bytes.end..]);
    (changed, end)
}
