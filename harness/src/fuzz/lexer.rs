//! The lexer fuzzer. Its first inputs are fixed: every pair of tokens, then near misses and stray
//! characters. The rest are random sequences with a slip or two in them.

use std::ops::Range;

use fastrand::Rng;
use kconform_ref::diagnostic::Phase;

use super::oracle::{Oracle, line};
use super::words::HABITUAL_KEYWORDS;
use super::{Fuzzer, Input, StillFails, smaller};
use crate::course::Program;
use crate::suite::{Case, Expect};

/// Letters, digits and spaces that are not ASCII, which library tests such as `isLetter` take.
const WIDE: [char; 6] = ['é', 'あ', 'Ａ', '１', '\u{3000}', '；'];
const CONTROL: [char; 6] = ['\0', '\r', '\u{C}', '\u{1}', '\u{7F}', '😀'];
/// How many error-free pieces share an input. An error would hide the pieces after it.
const PIECES_PER_INPUT: usize = 60;
const PIECES_WITH_ERRORS: usize = 400;

pub(super) struct LexerFuzzer<'a> {
    oracle: &'a Oracle<'a>,
    samples: Vec<String>,
    alphabet: Vec<char>,
    first_inputs: Vec<String>,
}

/// What a token is easily mistaken for.
fn near_misses(token: &str) -> Vec<String> {
    let prefixes = token.char_indices().skip(1).map(|(end, _)| token[..end].to_owned());
    let longer = ["a", "f", "G", "x", "0", "9", "_"].map(|more| format!("{token}{more}"));
    let doubled =
        token.char_indices().map(|(at, character)| format!("{}{character}{}", &token[..at], &token[at..]));
    let shorter = token
        .char_indices()
        .map(|(at, character)| format!("{}{}", &token[..at], &token[at + character.len_utf8()..]));
    // Lexers that are modelled on C's give a backslash a meaning.
    let escaped = token.char_indices().skip(1).map(|(at, _)| format!("{}\\{}", &token[..at], &token[at..]));
    let escaped = escaped.filter(|_| token.starts_with(['\'', '"', '/']));
    let other = [token.to_uppercase(), token.to_lowercase(), format!("0{token}")];
    prefixes.chain(longer).chain(doubled).chain(shorter).chain(escaped).chain(other).collect()
}

impl<'a> LexerFuzzer<'a> {
    pub(super) fn new(oracle: &'a Oracle<'a>, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let samples = oracle.syntax.lexicon.samples(rng);
        let control = CONTROL.into_iter().filter(|_| oracle.is_for_reference());
        let alphabet: Vec<char> = (' '..='~').chain(['\t', '\n']).chain(WIDE).chain(control).collect();

        let pairs = samples
            .iter()
            .flat_map(|a| samples.iter().flat_map(move |b| [format!("{a}{b}"), format!("{a} {b}")]));
        let strays = alphabet.iter().flat_map(|c| {
            [format!("{c}"), format!("'{c}'"), format!("a{c}a"), format!("1{c}1"), format!("0x1{c}")]
        });
        let near = samples.iter().flat_map(|token| near_misses(token));
        let near = near.chain(HABITUAL_KEYWORDS.iter().map(|word| (*word).to_owned()));
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut clean, mut faulty) = (Vec::new(), Vec::new());
        for piece in pairs.chain(near).chain(strays).filter(|piece| seen.insert(piece.clone())) {
            match oracle.lex_for_listing(&piece) {
                Some(lexed) if lexed.error.is_none() && !piece.contains('\0') => clean.push(piece),
                Some(_) => faulty.push(piece),
                None => {}
            }
        }
        // The shortest are the likeliest to show a lexer that is too generous.
        faulty.sort_by_key(|piece| {
            piece.chars().count().min(if piece.contains('\\') { 2 } else { usize::MAX })
        });
        faulty.truncate(PIECES_WITH_ERRORS);
        let packed = clean.chunks(PIECES_PER_INPUT).map(|pieces| pieces.join("\n") + "\n");
        // Each token also stands at the very end of a file.
        let first_inputs = packed.chain(faulty).chain(samples.iter().cloned()).collect();
        Self { oracle, samples, alphabet, first_inputs }
    }

    fn any_character(&self, rng: &mut Rng) -> char {
        self.alphabet[rng.usize(..self.alphabet.len())]
    }

    fn random_text(&self, rng: &mut Rng) -> String {
        let lexicon = &self.oracle.syntax.lexicon;
        let mut text = String::with_capacity(64);
        for _ in 0..rng.usize(1..10) {
            match rng.bool() {
                true => text += &self.samples[rng.usize(..self.samples.len())],
                false => lexicon.add_random(false, rng, &mut text),
            }
            match rng.u8(..12) {
                0 => text.push(self.any_character(rng)),
                1 => {
                    text.pop();
                }
                2..=5 => {}
                _ => lexicon.add_random(true, rng, &mut text),
            }
        }
        text
    }
}

impl Fuzzer for LexerFuzzer<'_> {
    fn planned(&self, index: u64, _: &mut Rng) -> Option<Input> {
        Some(self.first_inputs.get(usize::try_from(index).ok()?)?.clone().into())
    }

    fn random(&self, rng: &mut Rng) -> Input {
        self.random_text(rng).into()
    }

    /// Takes a line of `input`, and adds, replaces or repeats one character.
    fn vary(&self, input: &Input, rng: &mut Rng) -> Input {
        let lines: Vec<&str> = input.program.source.split_inclusive('\n').collect();
        let mut characters: Vec<char> = rng.choice(lines).unwrap_or(" ").chars().collect();
        let at = rng.usize(..characters.len());
        match rng.u8(..4) {
            0 => characters[at] = self.any_character(rng),
            1 => characters.insert(at, characters[at]),
            _ => characters.insert(at + 1, self.any_character(rng)),
        }
        String::from_iter(characters).into()
    }

    fn without(&self, program: &Program, stretches: &[Range<usize>]) -> Option<Input> {
        let is_dropped = |at: usize| stretches.iter().any(|stretch| stretch.contains(&at));
        let characters = program.source.char_indices();
        Some(
            String::from_iter(characters.map(|(at, character)| if is_dropped(at) { ' ' } else { character }))
                .into(),
        )
    }

    fn case(&self, program: &Program) -> Option<Case> {
        let lexed = self.oracle.lex_for_listing(&program.source)?;
        let (error, line) = lexed.error.map(|at| (Phase::Lexical.into(), line(&program.source, at))).unzip();
        Some(self.oracle.case(
            program,
            Expect { tokens: Some(self.oracle.syntax.listing(&lexed)), error, line, ..Expect::default() },
        ))
    }

    fn shrink(&self, input: Input, still_fails: &mut StillFails<'_>) {
        smaller::text(&input.program.source, &mut |source| {
            still_fails(&Program { source, stdin: String::new() })
        });
    }
}
