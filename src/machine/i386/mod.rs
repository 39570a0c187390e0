//! AT&T assembly for the i386, made from our own code for the [frame machine](super::frame), whose
//! stack becomes the processor's.
//!
//! `%ebx` points to the global offset table throughout, so the code links with or without `-pie`.
//! Each name from the source gets a prefix with a dot, which keeps it apart from the C library's.

use std::fmt::Write;

use super::frame::assembly::{Op, Place, assemble};
use super::labelled::Instruction;
use crate::diagnostic::Diagnostic;

/// Whether `code`, which anyone may have written, is for the i386 and not for a course's own machine.
pub fn recognises(code: &str) -> bool {
    const MARKS: [&str; 6] = [".globl", ".global", ".text", ".section", "pushl", "movl"];
    code.lines().filter_map(|line| line.split_ascii_whitespace().next()).any(|word| MARKS.contains(&word))
}

/// `code` must be as our compilers write it: between statements, only the frame is on the stack.
pub(crate) fn translate(code: &str) -> Result<String, Diagnostic> {
    let (instructions, _) = assemble(code)?;
    let (mut text, mut data) = (String::from(include_str!("start.s")), String::new());
    let mut previous = Op::Entry;
    for (address, &Instruction { op, name, value, .. }) in instructions.iter().enumerate() {
        // The lines of a translation are written here with `; ` between them.
        let lines = match op {
            Op::Pop => "addl $4, %esp".into(),
            Op::Pushi => format!("pushl ${value}"),
            Op::Add => "popl %eax; addl %eax, (%esp)".into(),
            Op::Sub => "popl %eax; subl %eax, (%esp)".into(),
            Op::Mul => "popl %eax; imull (%esp), %eax; movl %eax, (%esp)".into(),
            Op::Gt | Op::Lt => {
                let set = if op == Op::Gt { "setg" } else { "setl" };
                format!("popl %eax; cmpl %eax, (%esp); {set} %al; movzbl %al, %eax; movl %eax, (%esp)")
            }
            Op::Load(Place::Element) => "popl %ecx; popl %edx; call .Lelement; pushl (%edx)".into(),
            Op::Store(Place::Element) => {
                "popl %eax; popl %ecx; popl %edx; call .Lelement; movl %eax, (%edx); pushl %eax".into()
            }
            Op::Load(place) => format!("pushl {}", cell(place, name, value)),
            Op::Store(place) => format!("movl (%esp), %eax; movl %eax, {}", cell(place, name, value)),
            Op::Pusha => format!("leal array.{name}@GOTOFF(%ebx), %eax; pushl %eax"),
            Op::Label => format!(".{name}:"),
            Op::Jump => format!("jmp .{name}"),
            Op::Beq0 => format!("popl %eax; testl %eax, %eax; je .{name}"),
            Op::Entry => format!("function.{name}:"),
            Op::Frame => "pushl %ebp; movl %esp, %ebp".to_owned() + &"; pushl $0".repeat(value as usize),
            Op::Call => format!("call function.{name}"),
            Op::Popr => format!("addl ${}, %esp; pushl %eax", 4 * value),
            Op::Ret => match previous {
                Op::Frame | Op::Pop | Op::Label | Op::Jump | Op::Beq0 | Op::Ret => {
                    "movl $0, %eax; leave; ret".into()
                }
                _ => "popl %eax; leave; ret".into(),
            },
            Op::Input => "call .Linput; pushl %eax".into(),
            Op::Println => {
                data += &format!(".Lformat{address}:\n\t.string \"{}\\n\"\n", escaped(name));
                format!("leal .Lformat{address}@GOTOFF(%ebx), %eax; movl (%esp), %ecx; call .Lprint")
            }
            Op::Global => {
                data += &format!("\t.balign 4\nglobal.{name}:\n\t.long {value}\n");
                continue;
            }
            Op::Array => {
                data += &format!("\t.balign 4\narray.{name}:\n\t.long {value}, elements.{name}\n");
                data += &format!("\t.lcomm elements.{name}, {}\n", 4 * value);
                continue;
            }
        };
        for line in lines.split("; ") {
            text.extend([if line.ends_with(':') { "" } else { "\t" }, line, "\n"]);
        }
        previous = op;
    }
    let uses = |ops: &[Op]| instructions.iter().any(|instruction| ops.contains(&instruction.op));
    let (reads, subscripts) =
        (uses(&[Op::Input]), uses(&[Op::Load(Place::Element), Op::Store(Place::Element)]));
    let routines = [
        (true, include_str!("print.s")),
        (reads, include_str!("input.s")),
        (subscripts, include_str!("element.s")),
        (reads || subscripts, include_str!("fail.s")),
    ];
    text.extend(routines.iter().filter(|(is_used, _)| *is_used).flat_map(|(_, routine)| ["\n", routine]));
    Ok(text + "\n\t.data\n" + &data + "\t.section .note.GNU-stack,\"\",@progbits\n")
}

fn cell(place: Place, name: &str, index: i32) -> String {
    match place {
        Place::Argument => format!("{}(%ebp)", 8 + 4 * index),
        Place::Local => format!("{}(%ebp)", -4 - 4 * index),
        Place::Global | Place::Element => format!("global.{name}@GOTOFF(%ebx)"),
    }
}

/// `text` for a `.string`, in which it stays text.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for byte in text.bytes() {
        match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => escaped.push(byte.into()),
            _ => _ = write!(escaped, "\\{byte:03o}"),
        }
    }
    escaped
}
