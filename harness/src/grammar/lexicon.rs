//! A longest-match recogniser for a micro-syntax, and random tokens of it.
//!
//! Each kind of token becomes a regular expression, and all of them one automaton. A grammar cannot
//! say how large a number may be, so the course tells which kind is the number, and its limit.

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;
use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::util::primitives::StateID;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};

use super::bnf::Terminal;
use super::{Expr, Grammar, Name};

const SPACE: Name = "Space";
const BROKEN: Name = "Broken";
const END: Name = "End";
const LARGEST_AUTOMATON: usize = 8 << 20;
const MOST_PARTS: usize = 10_000;
const DEEPEST_NESTING: usize = 100;

pub(crate) struct Lexicon {
    /// The kinds of token and then the special names, with every name in them written out.
    patterns: Vec<(Name, Expr)>,
    kinds: usize,
    automaton: dense::DFA<Vec<u32>>,
    start: StateID,
    number_kind: Name,
    largest_number: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Name,
    pub(crate) text: &'a str,
    /// Its first byte in the source.
    pub(crate) at: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Lexed<'a> {
    pub(crate) tokens: Vec<Token<'a>>,
    /// The byte at which no token starts.
    pub(crate) error: Option<usize>,
}

impl Token<'_> {
    /// Its value as a number in decimal, or in hexadecimal after `0x`, if that fits 32 bits.
    pub(crate) fn number(&self) -> Option<u32> {
        match self.text.strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => self.text.parse().ok(),
        }
    }
}

/// `expr` with each name replaced by its production.
fn written_out(grammar: &Grammar, expr: &Expr, depth: usize, parts: &mut usize) -> Result<Expr> {
    *parts += 1;
    ensure!(
        depth < DEEPEST_NESTING && *parts < MOST_PARTS,
        text!("a token is defined by itself, or is too large; repeat with { }")
    );
    let mut inner = |expr| written_out(grammar, expr, depth + 1, parts);
    Ok(match expr {
        Expr::Literal(_) | Expr::Range(..) => expr.clone(),
        Expr::Name(name) => {
            inner(grammar.production(name).with_context(|| text!("`{name}` has no production", name))?)?
        }
        Expr::Sequence(items) => Expr::Sequence(items.iter().map(inner).collect::<Result<_>>()?),
        Expr::Choice(items) => Expr::Choice(items.iter().map(inner).collect::<Result<_>>()?),
        Expr::Optional(item) => Expr::Optional(inner(item)?.into()),
        Expr::Repeat(item) => Expr::Repeat(inner(item)?.into()),
    })
}

fn regex(expr: &Expr) -> String {
    let code = |character: char| format!("\\x{{{:X}}}", u32::from(character));
    match expr {
        Expr::Literal(text) | Expr::Name(text) => text.chars().map(code).collect(),
        Expr::Range(low, high) => format!("[{}-{}]", code(*low), code(*high)),
        Expr::Sequence(items) => items.iter().map(regex).collect(),
        Expr::Choice(items) => format!("(?:{})", items.iter().map(regex).collect::<Vec<_>>().join("|")),
        Expr::Optional(item) => format!("(?:{})?", regex(item)),
        Expr::Repeat(item) => format!("(?:{})*", regex(item)),
    }
}

/// Adds a random match of `expr` to `text`. The ends of a range come up often, since mistakes sit there.
fn sample(expr: &Expr, rng: &mut Rng, text: &mut String) {
    match expr {
        Expr::Literal(literal) | Expr::Name(literal) => text.push_str(literal),
        Expr::Range(low, high) => text.push(match rng.u8(..6) {
            0 => *low,
            1 => *high,
            _ => rng.char(*low..=*high),
        }),
        Expr::Sequence(items) => {
            for item in items {
                sample(item, rng, text);
            }
        }
        Expr::Choice(items) => sample(&items[rng.usize(..items.len())], rng, text),
        Expr::Optional(item) => {
            for _ in 0..rng.u8(..2) {
                sample(item, rng, text);
            }
        }
        Expr::Repeat(item) => {
            let most = if rng.u8(..8) == 0 && text.len() < 8 { 11 } else { 3 };
            for _ in 0..rng.usize(..most) {
                sample(item, rng, text);
            }
        }
    }
}

impl Lexicon {
    /// A token of the kind `number_kind` is an error if its value exceeds `largest_number`.
    pub(crate) fn new(grammar: &Grammar, number_kind: Name, largest_number: u32) -> Result<Self> {
        let mut names = Vec::new();
        for alternative in
            grammar.production("Token").context(text!("`Token` must list the kinds of token"))?.alternatives()
        {
            let Expr::Name(kind) = alternative else {
                bail!(text!("`Token` lists names, and {alternative} is not one", alternative))
            };
            names.push(*kind);
        }
        let kinds = names.len();
        names.push(SPACE);
        names.extend([BROKEN, END].into_iter().filter(|name| grammar.production(name).is_some()));
        let pattern = |name| Ok((name, written_out(grammar, &Expr::Name(name), 0, &mut 0)?));
        let patterns: Vec<(Name, Expr)> = names.into_iter().map(pattern).collect::<Result<_>>()?;

        let config = dense::Config::new().match_kind(MatchKind::All).start_kind(StartKind::Anchored);
        let config =
            config.dfa_size_limit(Some(LARGEST_AUTOMATON)).determinize_size_limit(Some(LARGEST_AUTOMATON));
        let regexes: Vec<String> = patterns.iter().map(|(_, expr)| regex(expr)).collect();
        let automaton = dense::Builder::new()
            .configure(config)
            .build_many(&regexes)
            .context(text!("the tokens are too complex"))?;
        let start = automaton.start_state(&start::Config::new().anchored(Anchored::Yes))?;
        Ok(Self { patterns, kinds, automaton, start, number_kind, largest_number })
    }

    pub(crate) fn kinds(&self) -> Vec<Name> {
        self.patterns[..self.kinds].iter().map(|(kind, _)| *kind).collect()
    }

    /// The length of the longest match at the start of `text`, and the first pattern that has it.
    fn longest(&self, text: &[u8]) -> Option<(usize, Name)> {
        let (mut state, mut found) = (self.start, None);
        for length in 0..=text.len() {
            // The automaton tells of a match one byte late.
            state = match text.get(length) {
                Some(&byte) => self.automaton.next_state(state, byte),
                None => self.automaton.next_eoi_state(state),
            };
            if self.automaton.is_match_state(state) && length > 0 {
                found = Some((length, state));
            } else if self.automaton.is_dead_state(state) {
                break;
            }
        }
        let (length, state) = found?;
        let pattern = (0..self.automaton.match_len(state))
            .map(|index| self.automaton.match_pattern(state, index))
            .min()?;
        Some((length, self.patterns[pattern.as_usize()].0))
    }

    pub(crate) fn lex<'a>(&self, source: &'a str) -> Lexed<'a> {
        let (mut tokens, mut at) = (Vec::new(), 0);
        while at < source.len() {
            let Some((length, kind)) = self.longest(&source.as_bytes()[at..]) else {
                return Lexed { tokens, error: Some(at) };
            };
            let token = Token { kind, text: &source[at..at + length], at };
            match kind {
                END => break,
                SPACE => {}
                _ if kind == BROKEN || self.is_too_large(token) => return Lexed { tokens, error: Some(at) },
                _ => tokens.push(token),
            }
            at += length;
        }
        Lexed { tokens, error: None }
    }

    /// The white space and the comments that `gap` starts with, one by one.
    pub(crate) fn spaces<'a>(&self, mut gap: &'a str) -> Vec<&'a str> {
        let mut spaces = Vec::new();
        while let Some((length, SPACE)) = self.longest(gap.as_bytes()) {
            let (space, rest) = gap.split_at(length);
            spaces.push(space);
            gap = rest;
        }
        spaces
    }

    fn is_too_large(&self, token: Token<'_>) -> bool {
        token.kind == self.number_kind && token.number().is_none_or(|value| value > self.largest_number)
    }

    /// Adds a random token to `text`, or with `space` some white space or a comment.
    pub(crate) fn add_random(&self, space: bool, rng: &mut Rng, text: &mut String) {
        let index = if space { self.kinds } else { rng.usize(..self.kinds) };
        sample(&self.patterns[index].1, rng, text);
    }

    /// Every fixed token and kind of space, and a few matches of each other alternative.
    pub(crate) fn samples(&self, rng: &mut Rng) -> Vec<String> {
        let alternatives = self.patterns.iter().flat_map(|(_, expr)| expr.alternatives());
        let mut samples = Vec::new();
        for alternative in alternatives.flat_map(|alternative| [alternative; 4]) {
            let mut text = String::new();
            sample(alternative, rng, &mut text);
            if !samples.contains(&text) {
                samples.push(text);
            }
        }
        samples
    }

    /// A plain token for `terminal`: short and ASCII, so that a sentence tests the parser alone.
    pub(crate) fn spell(&self, terminal: Terminal, rng: &mut Rng) -> String {
        let pattern = match terminal {
            Terminal::Spelled(text) => return text.into(),
            Terminal::Kind(kind) => self.patterns.iter().find(|(name, _)| *name == kind),
        };
        let Some((kind, expr)) = pattern else { return terminal.name().into() };
        let mut text = String::new();
        for _ in 0..100 {
            text.clear();
            sample(expr, rng, &mut text);
            let is_plain = text.len() <= 4
                && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"'\"".contains(&byte));
            if is_plain && self.longest(text.as_bytes()) == Some((text.len(), kind)) {
                break;
            }
        }
        text
    }
}
