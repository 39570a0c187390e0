//! The instructions of the frame machine, and the checks on a whole program.

use crate::diagnostic::Diagnostic;
use crate::limits::CELLS;
use crate::machine::labelled::{self, Instruction, LABEL, OPERAND, SIZE, Takes, error};
use crate::wording::Text;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::machine) enum Op {
    Pop,
    Pushi,
    Add,
    Sub,
    Mul,
    Gt,
    Lt,
    Beq0,
    Load(Place),
    Store(Place),
    Jump,
    Call,
    Ret,
    Popr,
    Frame,
    Println,
    Entry,
    Label,
    Global,
    Array,
    Pusha,
    Input,
}

/// What a load or a store reaches.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::machine) enum Place {
    Argument,
    Local,
    Global,
    /// An element of the array that is on the stack, under the subscript.
    Element,
}

const COUNT: Takes = Takes::Number(0, CELLS as i32);

const TABLE: &[(&str, Op, Takes)] = &[
    ("POP", Op::Pop, Takes::Nothing),
    ("PUSHI", Op::Pushi, Takes::Number(i32::MIN, i32::MAX)),
    ("ADD", Op::Add, Takes::Nothing),
    ("SUB", Op::Sub, Takes::Nothing),
    ("MUL", Op::Mul, Takes::Nothing),
    ("GT", Op::Gt, Takes::Nothing),
    ("LT", Op::Lt, Takes::Nothing),
    ("BEQ0", Op::Beq0, Takes::Refers("label")),
    ("LOADA", Op::Load(Place::Argument), COUNT),
    ("LOADL", Op::Load(Place::Local), COUNT),
    ("STOREA", Op::Store(Place::Argument), COUNT),
    ("STOREL", Op::Store(Place::Local), COUNT),
    ("JUMP", Op::Jump, Takes::Refers("label")),
    ("CALL", Op::Call, Takes::Refers("function")),
    ("RET", Op::Ret, Takes::Nothing),
    ("POPR", Op::Popr, COUNT),
    ("FRAME", Op::Frame, COUNT),
    ("PRINTLN", Op::Println, Takes::Text),
    ("ENTRY", Op::Entry, Takes::Defines(english!("function"))),
    ("LABEL", Op::Label, Takes::Defines("label")),
    // The rest are ours.
    ("GLOBAL", Op::Global, Takes::Declares(english!("global"), i32::MIN)),
    ("LOADG", Op::Load(Place::Global), Takes::Refers("global")),
    ("STOREG", Op::Store(Place::Global), Takes::Refers("global")),
    ("ARRAY", Op::Array, Takes::Declares(english!("array"), 1)),
    ("PUSHA", Op::Pusha, Takes::Refers("array")),
    ("LOADE", Op::Load(Place::Element), Takes::Nothing),
    ("STOREE", Op::Store(Place::Element), Takes::Nothing),
    ("INPUT", Op::Input, Takes::Nothing),
];

pub(crate) const FORMAT_HINT: Text =
    text!("a format has at most one `%d`, and a percent sign is written `%%`");

/// Whether `printf` could print `format` with one integer, using only `%d` and `%%`.
pub(crate) fn is_format(format: &str) -> bool {
    let mut conversions = format.split("%%").flat_map(|part| part.split('%').skip(1));
    conversions.next().is_none_or(|first| first.starts_with('d'))
        && conversions.next().is_none()
        && !format.contains('\0')
}

/// The instructions of `code`, and the address of `main`.
pub(in crate::machine) fn assemble(code: &str) -> Result<(Vec<Instruction<'_, Op>>, usize), Diagnostic> {
    let instructions = labelled::read(code, TABLE)?;
    let mut cells = 0;
    for &Instruction { op, text, name, value } in &instructions {
        if op == Op::Println && !is_format(name) {
            return Err(error(OPERAND, text, code, text!("this is not a format"), FORMAT_HINT));
        }
        cells += if op == Op::Array { value as usize } else { 0 };
        if cells > CELLS {
            let message = text!("the arrays have more than {cells} elements in all", cells = CELLS);
            return Err(error(SIZE, text, code, message, text!("make them smaller")));
        }
    }
    let main = instructions.iter().position(|line| line.op == Op::Entry && line.name == "main");
    let missing =
        || error(LABEL, &code[..0], code, text!("there is no function `main`"), text!("add `ENTRY main`"));
    Ok((instructions, main.ok_or_else(missing)?))
}
