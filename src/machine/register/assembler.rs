//! Assembly text to a program. Each line is read in turn, and labels are filled in at the end.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::ADDRESSES;
use super::instruction::{Form, Instruction, Op, Operand, Register};
use crate::character::lookalike_advice;
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;
use crate::wording::Text;

const MNEMONIC: Class = Phase::Assembly.class("mnemonic");
const OPERAND: Class = Phase::Assembly.class("operand");
const RANGE: Class = Phase::Assembly.class("range");
const LABEL: Class = Phase::Assembly.class("label");
const TOO_LONG: Class = Phase::Assembly.class("too-long");
pub(super) const CLASSES: [Class; 5] = [MNEMONIC, OPERAND, RANGE, LABEL, TOO_LONG];

const SHORT: RangeInclusive<i32> = -32768..=32767;
const BLANKS: [char; 3] = [' ', '\t', '\r'];
const ESCAPES: [(u8, u8); 7] =
    [(b'n', b'\n'), (b't', b'\t'), (b'r', b'\r'), (b'0', 0), (b'\'', b'\''), (b'"', b'"'), (b'\\', b'\\')];

type Result<T> = std::result::Result<T, Diagnostic>;

/// Assembled code.
#[derive(Clone, Debug, Default)]
pub struct Program {
    words: Vec<Instruction>,
}

impl Program {
    /// Its words, by address.
    pub fn instructions(&self) -> &[Instruction] {
        &self.words
    }
}

/// Reads assembly text, up to its first error.
pub fn assemble(text: &str) -> Result<Program> {
    if text.len() > limits::FILE_BYTES {
        return Err(Diagnostic { class: TOO_LONG, ..Diagnostic::too_long(Span::default()) });
    }
    let (mut words, mut labels, mut uses) = (Vec::new(), FxHashMap::default(), Vec::new());
    for rest in text.split('\n') {
        let mut line = Line { text, rest, label: None };
        while let Some(label) = line.definition()? {
            if labels.insert(label, words.len()).is_some() {
                let message = text!("the label {label} is defined twice", label = quote(label));
                return Err(line.error(LABEL, label, message, text!("give each place a label of its own")));
            }
        }
        let Some(instruction) = line.instruction()? else { continue };
        if words.len() == ADDRESSES {
            let message =
                text!("the code is longer than the machine's {addresses} words", addresses = ADDRESSES);
            return Err(line.error(TOO_LONG, rest, message, text!("an address has 16 bits")));
        }
        uses.extend(line.label.map(|label| (words.len(), label)));
        words.push(instruction);
    }
    for (address, label) in uses {
        let undefined = || {
            let message = text!("the label {label} is not defined", label = quote(label));
            let hint = match Register::named(label) {
                Some(_) => text!("for a register here, add `r` to the mnemonic, as in `addr`"),
                None => text!("put it, with a colon, before the place that it names"),
            };
            Diagnostic::worded(LABEL, Span::of(label, text), message, hint)
        };
        words[address].operand = Operand::Label(*labels.get(label).ok_or_else(undefined)?);
    }
    Ok(Program { words })
}

fn is_label(word: &str) -> bool {
    let is_letter = |c: char| c.is_ascii_alphabetic() || matches!(c, '$' | '_' | '.');
    word.starts_with(is_letter) && word.chars().all(|c| is_letter(c) || c.is_ascii_digit())
}

fn is_number(word: &str) -> bool {
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// The character constant at the start of `text`, and its length.
fn character(text: &str) -> Option<(u8, usize)> {
    match *text.as_bytes() {
        [b'\'', b'\\', name, b'\'', ..] => Some((ESCAPES.iter().find(|escape| escape.0 == name)?.1, 4)),
        [b'\'', plain @ (b' '..=b'~' | b'\t'), b'\'', ..] if !b"\\'".contains(&plain) => Some((plain, 3)),
        _ => None,
    }
}

#[derive(Clone, Copy)]
struct Line<'a> {
    /// The whole code, which spans count from.
    text: &'a str,
    rest: &'a str,
    /// The label that the instruction refers to.
    label: Option<&'a str>,
}

impl<'a> Line<'a> {
    fn error(&self, class: Class, at: &str, message: Text, hint: Text) -> Diagnostic {
        let hint = lookalike_advice(at).or_else(|| lookalike_advice(self.rest)).unwrap_or(hint);
        Diagnostic::worded(class, Span::of(at, self.text), message, hint)
    }

    fn expected(&self, what: Text, found: &str, hint: Text) -> Diagnostic {
        let shown = if found.is_empty() { text!("the end of the line") } else { quote(found).into() };
        self.error(
            OPERAND,
            found,
            text!("expected {expected}, found {found}", expected = what, found = shown),
            hint,
        )
    }

    /// The next word, character constant or sign. It is empty at the end of the line.
    fn item(&mut self) -> &'a str {
        let is_separator = |c| BLANKS.contains(&c) || c == ',';
        let rest = self.rest.trim_start_matches(is_separator);
        let length = match character(rest) {
            Some((_, length)) => length,
            None if rest.starts_with([':', '(', ')']) => 1,
            None => rest.find(|c| is_separator(c) || ":();".contains(c)).unwrap_or(rest.len()),
        };
        self.rest = &rest[length..];
        &rest[..length]
    }

    fn eat(&mut self, sign: char) -> bool {
        let after = self.rest.trim_start_matches(BLANKS).strip_prefix(sign);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    // label ":"
    fn definition(&mut self) -> Result<Option<&'a str>> {
        let mut ahead = *self;
        let word = ahead.item();
        if word.is_empty() || !ahead.eat(':') {
            return Ok(None);
        }
        if !is_label(word) {
            let hint = text!("a label is letters, digits, `$`, `_` and `.`, and does not start with a digit");
            return Err(self.error(LABEL, word, text!("{word} cannot be a label", word = quote(word)), hint));
        }
        *self = ahead;
        Ok(Some(word))
    }

    fn instruction(&mut self) -> Result<Option<Instruction>> {
        let mnemonic = self.item();
        if mnemonic.is_empty() {
            return Ok(None);
        }
        let (op, form) = Op::named(mnemonic).ok_or_else(|| {
            let hint = text!("a label needs a colon after it; spec/pl0/machine.md lists the instructions");
            self.error(
                MNEMONIC,
                mnemonic,
                text!("{mnemonic} is not an instruction", mnemonic = quote(mnemonic)),
                hint,
            )
        })?;
        let register = match form {
            Form::Bare | Form::Target | Form::Word => Register::default(),
            Form::Register | Form::Memory | Form::Registers | Form::Immediate => self.register()?,
        };
        let operand = match form {
            Form::Bare | Form::Register => Operand::None,
            Form::Memory => self.memory()?,
            Form::Registers => Operand::Register(self.register()?),
            Form::Immediate => {
                let hint =
                    text!("put a larger constant in a word of its own, `name: data N`, and use that label");
                Operand::Immediate(self.constant(SHORT, hint)?)
            }
            Form::Target => {
                let word = self.item();
                self.reference(word, text!("a label"), text!("a jump or a call goes to a label"))?
            }
            Form::Word => {
                Operand::Immediate(self.constant(i32::MIN..=i32::MAX, text!("a word has 32 bits"))?)
            }
        };
        match self.item() {
            "" => Ok(Some(Instruction { op, register, operand })),
            more => {
                Err(self.expected(text!("the end of the line"), more, text!("a line has one instruction")))
            }
        }
    }

    fn register(&mut self) -> Result<Register> {
        let word = self.item();
        let hint = text!("the registers are R0 to R3, SP (R4) and BR (R5)");
        Register::named(word).ok_or_else(|| self.expected(text!("a register"), word, hint))
    }

    // address | offset "(" "BR" ")" | label
    fn memory(&mut self) -> Result<Operand> {
        let word = self.item();
        if !is_number(word) {
            let hint = text!("for a constant, add `i` to the mnemonic, as in `loadi`");
            return self.reference(word, text!("an address, `offset(BR)` or a label"), hint);
        }
        if !self.eat('(') {
            let hint =
                text!("-1 often means that the symbol table lacks a name; an offset is written `-1(BR)`");
            let hint = if word.starts_with('-') { hint } else { text!("an address has 16 bits") };
            return self.number(word, 0..=ADDRESSES as i32 - 1, hint).map(Operand::Address);
        }
        let base = self.item();
        if Register::named(base) != Some(Register::BR) {
            return Err(self.expected(
                Text::fixed("`BR`"),
                base,
                text!("only the base register takes an offset"),
            ));
        }
        match self.item() {
            ")" => self.number(word, SHORT, text!("an offset has 16 bits")).map(Operand::Based),
            other => Err(self.expected(Text::fixed("`)`"), other, text!("an offset is written `-3(BR)`"))),
        }
    }

    fn reference(&mut self, word: &'a str, what: Text, hint: Text) -> Result<Operand> {
        self.label = Some(word);
        if is_label(word) { Ok(Operand::Label(0)) } else { Err(self.expected(what, word, hint)) }
    }

    fn constant(&mut self, range: RangeInclusive<i32>, hint: Text) -> Result<i32> {
        let word = self.item();
        match character(word) {
            Some((code, _)) => Ok(code.into()),
            None if is_number(word) => self.number(word, range, hint),
            None => {
                let hint = match word {
                    "'" => text!("a line end is written `'\\n'`, which is `'\\\\n'` inside a C string"),
                    _ => text!("a constant is a decimal number, or a character such as `'a'` or `'\\n'`"),
                };
                Err(self.expected(text!("a constant"), word, hint))
            }
        }
    }

    fn number(&self, word: &str, range: RangeInclusive<i32>, hint: Text) -> Result<i32> {
        word.parse().ok().filter(|value| range.contains(value)).ok_or_else(|| {
            let message = text!(
                "{word} is out of the range {start} to {end}",
                word = quote(word),
                start = range.start(),
                end = range.end()
            );
            self.error(RANGE, word, message, hint)
        })
    }
}
