//! Reading assembly that has an instruction a line and names its places. A machine gives its table
//! of instructions; the first pass collects the names, and the second puts their addresses in.

use rustc_hash::FxHashMap;

use crate::character::lookalike_advice;
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;
use crate::wording::Text;

/// A word that is not an instruction.
const MNEMONIC: Class = Phase::Assembly.class("mnemonic");
/// An operand that is missing, unwanted or out of range.
pub(super) const OPERAND: Class = Phase::Assembly.class("operand");
/// A name that is defined twice, or not at all.
pub(super) const LABEL: Class = Phase::Assembly.class("label");
/// Code or data that does not fit in the machine.
pub(super) const SIZE: Class = Phase::Assembly.class("size");
pub(crate) const CLASSES: [Class; 4] = [MNEMONIC, OPERAND, LABEL, SIZE];

/// What a name stands for, as messages call it. Each kind has names of its own.
pub(super) type Kind = &'static str;

/// What follows a mnemonic.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Takes {
    Nothing,
    /// A number from the first of these to the second.
    Number(i32, i32),
    /// A number from 0 to 65535, or a label. A machine that has these writes its labels as `name:`.
    Word,
    /// A name for this instruction.
    Defines(Kind),
    /// A name for this instruction, and a number of at least this.
    Declares(Kind, i32),
    /// The name of an instruction.
    Refers(Kind),
    /// A name that needs no definition. It stands for the instruction that first uses it.
    Variable,
    /// Text in double quotes.
    Text,
}

pub(super) struct Instruction<'a, Op> {
    pub(super) op: Op,
    /// As it is written.
    pub(super) text: &'a str,
    /// The name, or the text between the quotes.
    pub(super) name: &'a str,
    /// The number, or the address that the name stands for.
    pub(super) value: i32,
}

/// An error at `part` of `code`. A character that only looks right is the likelier cause than `hint`.
pub(super) fn error(class: Class, part: &str, code: &str, message: Text, hint: Text) -> Diagnostic {
    Diagnostic::worded(class, Span::of(part, code), message, lookalike_advice(part).unwrap_or(hint))
}

/// The first word of `text`, and the rest.
fn split(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find([' ', '\t']).unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

struct Reader<'a> {
    code: &'a str,
    addresses: FxHashMap<(Kind, &'a str), i32>,
}

pub(super) fn read<'a, Op: Copy>(
    code: &'a str,
    table: &[(&str, Op, Takes)],
) -> Result<Vec<Instruction<'a, Op>>, Diagnostic> {
    let mut reader = Reader { code, addresses: FxHashMap::default() };
    let has_colons = table.iter().any(|entry| entry.2 == Takes::Word);
    let (mut instructions, mut references) = (Vec::new(), Vec::new());
    for mut text in code.lines().map(str::trim_ascii) {
        let address = instructions.len();
        while has_colons && let Some(label) = split(text).0.strip_suffix(':') {
            reader.define(english!("label"), label, address)?;
            text = split(text).1;
        }
        if text.is_empty() {
            continue;
        }
        if address == limits::CELLS {
            let message = text!("the code has more than {cells} instructions", cells = limits::CELLS);
            return Err(error(
                SIZE,
                text,
                code,
                message,
                text!("check that this is the file that you meant"),
            ));
        }
        let mnemonic = split(text).0;
        let Some(&(_, op, takes)) = table.iter().find(|entry| entry.0.eq_ignore_ascii_case(mnemonic)) else {
            let known: Vec<&str> = table.iter().map(|entry| entry.0).collect();
            let hint = text!("the instructions are {known}", known = known.join(" "));
            return Err(error(
                MNEMONIC,
                mnemonic,
                code,
                text!("{mnemonic} is not an instruction", mnemonic = quote(mnemonic)),
                hint,
            ));
        };
        let (name, value) = reader.operand(text, takes, address)?;
        if value.is_none() {
            references.push((address, if let Takes::Refers(kind) = takes { kind } else { "label" }));
        }
        instructions.push(Instruction { op, text, name, value: value.unwrap_or(0) });
    }
    for (address, kind) in references {
        let Instruction { name, value, .. } = &mut instructions[address];
        *value = *reader.addresses.get(&(kind, *name)).ok_or_else(|| {
            let message = text!("there is no {kind} {name}", kind = Text::fixed(kind), name = quote(name));
            error(LABEL, name, code, message, text!("define it, or check its spelling"))
        })?;
    }
    Ok(instructions)
}

impl<'a> Reader<'a> {
    fn define(&mut self, kind: Kind, name: &'a str, address: usize) -> Result<(), Diagnostic> {
        if self.addresses.insert((kind, name), address as i32).is_none() {
            return Ok(());
        }
        let message =
            text!("the {kind} {name} is defined twice", kind = Text::fixed(kind), name = quote(name));
        Err(error(LABEL, name, self.code, message, text!("give each a name of its own")))
    }

    /// The name and the value in the instruction `text`. There is no value yet for a name that refers.
    fn operand(
        &mut self,
        text: &'a str,
        takes: Takes,
        address: usize,
    ) -> Result<(&'a str, Option<i32>), Diagnostic> {
        let (code, (mnemonic, operand)) = (self.code, split(text));
        let wrong = |wanted: Text| {
            let message = text!("`{mnemonic}` takes {wanted}", mnemonic, wanted);
            error(OPERAND, text, code, message, text!("write one instruction a line, and nothing after it"))
        };
        let number = |digits: &str, least: i32, most: i32| {
            let value = digits.parse().ok().filter(|value| (least..=most).contains(value));
            value.ok_or_else(|| wrong(text!("a number from {least} to {most}", least, most)))
        };
        let (name, rest) = split(operand);
        let value = match takes {
            Takes::Nothing if operand.is_empty() => 0,
            Takes::Nothing => return Err(wrong(text!("no operand"))),
            Takes::Number(least, most) => number(operand, least, most)?,
            Takes::Word if operand.chars().next().is_none_or(|first| first.is_numeric() || first == '-') => {
                number(operand, 0, u16::MAX.into())?
            }
            Takes::Text => {
                let inner = operand.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
                return Ok((inner.ok_or_else(|| wrong(text!("text in double quotes")))?, Some(0)));
            }
            Takes::Declares(kind, least) => {
                self.define(kind, name, address)?;
                number(rest, least, i32::MAX)?
            }
            _ if name.is_empty() || !rest.is_empty() || !name.is_ascii() => {
                return Err(wrong(text!("one name, in ASCII")));
            }
            Takes::Word | Takes::Refers(_) => return Ok((name, None)),
            Takes::Variable => *self.addresses.entry(("variable", name)).or_insert(address as i32),
            Takes::Defines(kind) => self.define(kind, name, address).map(|()| 0)?,
        };
        Ok((name, Some(value)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::diagnostic::Diagnostic;
    use crate::machine::{Console, Limits, accumulator, frame, symbolic};

    /// What each machine says is wrong with `code`, after running it if nothing is.
    fn errors(code: &str) -> [Option<Diagnostic>; 3] {
        let (mut input, mut output, limits) = (&b"1 2"[..], Vec::new(), Limits::steps(200));
        let console = &mut Console::new(&mut input, &mut output);
        [
            accumulator::assemble(code).map(|words| accumulator::run(&words, console, limits, true)).err(),
            frame::run(code, console, limits, true).err(),
            symbolic::run(code, console, limits, true).err(),
        ]
    }

    #[test]
    fn a_character_that_only_looks_right_is_named() {
        for (machine, code) in
            [(0, " loadi １"), (0, "4000０"), (1, "PUSHI\u{3000}1"), (1, "PRINTLN “%d”"), (2, "：=")]
        {
            let error = errors(code)[machine].clone().unwrap();
            assert!(error.hint.contains("U+"), "{code}: {}", error.hint);
        }
    }

    const FRAME: &str = "ENTRY main\n((POP|ADD|RET|LOADE|STOREE|PUSHA a|CALL main|(PUSHI|FRAME|POPR|LOADA|STOREL) [0-2])\n){0,12}ARRAY a 1";
    const SYMBOLIC: &str = "label a\n((pop|copy|:=|mod|push -?[01]|(lvalue|rvalue|gotrue) a)\n){0,12}";
    const HEX: &str = "(1?[0-9a-f]0[03f][0e][0-9]\n){1,8}";
    const ANY: &str = "((jmp|loadi|PRINTLN|ARRAY|label|a:|:|\"|%d|-|9{1,11}|\\PC)[ \t\r\n]?){0,10}";

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn any_text_runs_or_has_an_error_inside_it(code in prop_oneof![FRAME, SYMBOLIC, HEX, ANY]) {
            for error in errors(&code).into_iter().flatten() {
                prop_assert!(code.get(error.span.range()).is_some());
            }
        }
    }
}
