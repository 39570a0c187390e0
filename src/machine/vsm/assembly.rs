//! Assembly text: an instruction a line, with its operand after white space.

use super::{Instruction, Op};
use crate::character::lookalike_advice;
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;
use crate::wording::Text;

const MNEMONIC: Class = Phase::Assembly.class("mnemonic");
const EXTRA_FIELD: Class = Phase::Assembly.class("extra-field");
const OPERAND: Class = Phase::Assembly.class("operand");

/// The classes of the errors of [`assemble`]: an unknown mnemonic, a third field, a bad operand.
pub const CLASSES: [Class; 3] = [MNEMONIC, EXTRA_FIELD, OPERAND];

/// Code that is ready to run.
#[derive(Clone, Debug)]
pub struct Program {
    instructions: Vec<Instruction>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// The instructions, by address.
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// The first operands that are missing or not expected. The course's machine allows both.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl From<Vec<Instruction>> for Program {
    fn from(instructions: Vec<Instruction>) -> Self {
        Self { instructions, warnings: Vec::new() }
    }
}

/// Reads assembly. A blank line takes no address.
pub fn assemble(text: &str) -> Result<Program, Diagnostic> {
    let mut program = Program { instructions: Vec::new(), warnings: Vec::new() };
    for line in text.trim_start_matches('\u{FEFF}').lines() {
        let problem = |class, field, message: Text, hint: Text| {
            let hint = lookalike_advice(line).unwrap_or(hint);
            Diagnostic::worded(
                class,
                Span::of(field, text),
                text!("{name} {predicate}", name = quote(field), predicate = message),
                hint,
            )
        };
        let mut fields = line.split_ascii_whitespace();
        let Some(mnemonic) = fields.next() else { continue };
        let operand = fields.next();
        if let Some(extra) = fields.next() {
            let hint = text!("a line has a mnemonic and at most one operand: no address, label or comment");
            return Err(problem(EXTRA_FIELD, extra, text!("is one field too many"), hint));
        }
        let op = Op::named(mnemonic.as_bytes()).ok_or_else(|| {
            problem(
                MNEMONIC,
                mnemonic,
                text!("is not an instruction"),
                text!("a line starts with a mnemonic such as `PUSHI`"),
            )
        })?;
        if op.has_operand() != operand.is_some() && program.warnings.len() < limits::ERRORS {
            program.warnings.push(match operand {
                Some(_) => {
                    problem(OPERAND, mnemonic, text!("takes no operand"), text!("the operand is ignored"))
                }
                None => problem(OPERAND, mnemonic, text!("has no operand"), text!("it is read as 0")),
            });
        }
        let operand = operand.filter(|_| op.has_operand()).map_or(Ok(0), |field| {
            let hint = text!("an operand is a decimal number from -2147483648 to 2147483647");
            field.parse().map_err(|_| problem(OPERAND, field, text!("is not a 32-bit number"), hint))
        })?;
        program.instructions.push(Instruction { op, operand });
    }
    Ok(program)
}

/// Writes code as the course's compilers do, with a tab before each operand.
pub(crate) fn write(code: &[Instruction]) -> String {
    let mut text = String::with_capacity(code.len() * 8);
    let mut digits = itoa::Buffer::new();
    for instruction in code {
        text.push_str(instruction.op.mnemonic());
        if instruction.op.has_operand() {
            text.push('\t');
            text.push_str(digits.format(instruction.operand));
        }
        text.push('\n');
    }
    text
}
