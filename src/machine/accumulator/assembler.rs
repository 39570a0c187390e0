//! Assembly and hex text to words, and back.

use super::WORDS;
use crate::diagnostic::{Diagnostic, quote};
use crate::machine::labelled::{self, OPERAND, SIZE, Takes, error};

#[rustfmt::skip]
const OPCODES: [(&str, i32); 20] = [
    ("load", 1), ("loadi", 2), ("store", 3), ("call", 4), ("stop", 5),
    ("add", 11), ("sub", 12), ("mul", 13), ("div", 14),
    ("addi", 21), ("subi", 22), ("muli", 23), ("divi", 24),
    ("jmp", 30), ("jl", 31), ("jle", 32), ("jg", 33), ("jge", 34), ("je", 35), ("jne", 36),
];

/// The words of `code`, which is assembly, or machine code with a hex word a line.
pub fn assemble(code: &str) -> Result<Vec<i32>, Diagnostic> {
    let lines = code.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
    // A line of assembly has a space or a colon, and no mnemonic has a digit.
    let is_hex = |line: &str| !line.contains([' ', '\t', ':']) && line.contains(char::is_numeric);
    let words: Vec<(&str, i32)> = if lines.clone().next().is_some_and(is_hex) {
        lines.take(WORDS + 1).map(|line| Ok((line, word(line, code)?))).collect::<Result<_, Diagnostic>>()?
    } else {
        let table = OPCODES.map(|(mnemonic, opcode)| (mnemonic, opcode, Takes::Word));
        labelled::read(code, &table)?.iter().map(|line| (line.text, line.op << 16 | line.value)).collect()
    };
    if let Some((line, _)) = words.get(WORDS) {
        let message = text!("the code does not fit in the machine's {words} words", words = WORDS);
        return Err(error(SIZE, line, code, message, text!("make the program shorter")));
    }
    Ok(words.into_iter().map(|(_, word)| word).collect())
}

fn word(line: &str, code: &str) -> Result<i32, Diagnostic> {
    u32::from_str_radix(line, 16).map(u32::cast_signed).or(i32::from_str_radix(line, 16)).map_err(|_| {
        let message = text!("{line} is not a word in hex", line = quote(line));
        error(
            OPERAND,
            line,
            code,
            message,
            text!("machine code has up to eight hex digits a line, with no `0x`"),
        )
    })
}

/// `words` as machine code: one a line, in hex.
pub fn hex(words: &[i32]) -> String {
    words.iter().map(|word| format!("{word:x}\n")).collect()
}

/// `word` as an instruction, or in hex if it is none.
pub fn listing(word: i32) -> String {
    match OPCODES.iter().find(|(_, opcode)| *opcode == word >> 16) {
        Some((mnemonic, _)) => format!("{mnemonic} {}", word & 0xFFFF),
        None => format!("{word:x}"),
    }
}
