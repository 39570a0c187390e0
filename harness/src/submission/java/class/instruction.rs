//! One instruction of the JVM: how long it is, where it jumps, and how it is written at another offset.
//!
//! Most instructions are copied as they are. Jumps and switches are not, since they hold distances, and a
//! switch is also padded to a multiple of four bytes (The Java Virtual Machine Specification, chapter 6).

use super::Bytes;

/// The opcodes that are named somewhere.
pub(crate) mod op {
    pub(crate) const ICONST_M1: u8 = 2;
    pub(crate) const ICONST_0: u8 = 3;
    pub(crate) const ICONST_5: u8 = 8;
    pub(crate) const BIPUSH: u8 = 16;
    pub(crate) const SIPUSH: u8 = 17;
    pub(crate) const ILOAD: u8 = 21;
    pub(crate) const DUP: u8 = 89;
    pub(crate) const IINC: u8 = 132;
    pub(crate) const IFEQ: u8 = 153;
    pub(crate) const IF_ACMPNE: u8 = 166;
    pub(crate) const JSR: u8 = 168;
    pub(crate) const TABLESWITCH: u8 = 170;
    pub(crate) const LOOKUPSWITCH: u8 = 171;
    pub(crate) const IRETURN: u8 = 172;
    pub(crate) const RETURN: u8 = 177;
    pub(crate) const GETSTATIC: u8 = 178;
    pub(crate) const PUTSTATIC: u8 = 179;
    pub(crate) const GETFIELD: u8 = 180;
    pub(crate) const PUTFIELD: u8 = 181;
    pub(crate) const INVOKEVIRTUAL: u8 = 182;
    pub(crate) const INVOKESTATIC: u8 = 184;
    pub(crate) const INVOKEDYNAMIC: u8 = 186;
    pub(crate) const WIDE: u8 = 196;
    pub(crate) const IFNULL: u8 = 198;
    pub(crate) const IFNONNULL: u8 = 199;
    pub(crate) const GOTO_W: u8 = 200;
    pub(crate) const JSR_W: u8 = 201;
}

pub(crate) struct Instruction<'a> {
    /// From the start of its method's code, as are the targets.
    pub(crate) offset: usize,
    pub(crate) opcode: u8,
    /// Where it may jump to. A switch has its default first.
    pub(crate) targets: Vec<usize>,
    /// The value that leads to each of a switch's other targets.
    keys: Vec<i32>,
    /// The bytes after the opcode, unless it jumps.
    operands: &'a [u8],
}

/// How many bytes follow the opcode of an instruction that does not jump.
fn operand_length(opcode: u8, next: Option<&u8>) -> Option<usize> {
    Some(match opcode {
        16 | 18 | 21..=25 | 54..=58 | 169 | 188 => 1,
        17 | 19 | 20 | 132 | 178..=184 | 187 | 189 | 192 | 193 => 2,
        197 => 3,
        185 | 186 => 4,
        op::WIDE if next == Some(&op::IINC) => 5,
        op::WIDE => 3,
        202.. => return None,
        _ => 0,
    })
}

/// How many bytes follow the opcode of a switch at `offset` before its table starts.
fn padding(offset: usize) -> usize {
    3 - offset % 4
}

impl<'a> Instruction<'a> {
    pub(super) fn read(code: &mut Bytes<'a>, offset: usize) -> Option<Self> {
        let opcode = code.u8()?;
        let int = |code: &mut Bytes<'_>| code.u32().map(u32::cast_signed);
        let (mut distances, mut keys, mut operands) = (Vec::new(), Vec::new(), &[][..]);
        match opcode {
            op::IFEQ..=op::JSR | op::IFNULL | op::IFNONNULL => {
                distances.push(code.u16()?.cast_signed().into())
            }
            op::GOTO_W | op::JSR_W => distances.push(int(code)?),
            op::TABLESWITCH => {
                code.take(padding(offset))?;
                distances.push(int(code)?);
                for key in int(code)?..=int(code)? {
                    keys.push(key);
                    distances.push(int(code)?);
                }
            }
            op::LOOKUPSWITCH => {
                code.take(padding(offset))?;
                distances.push(int(code)?);
                for _ in 0..int(code)? {
                    keys.push(int(code)?);
                    distances.push(int(code)?);
                }
            }
            _ => operands = code.take(operand_length(opcode, code.0.first())?)?,
        }
        let targets = distances.into_iter().map(|distance| offset.checked_add_signed(distance as isize));
        Some(Self { offset, opcode, targets: targets.collect::<Option<_>>()?, keys, operands })
    }

    /// Appends it to `code`. `distance` tells how far it now is from each of its old targets.
    pub(super) fn write(&self, code: &mut Vec<u8>, distance: impl Fn(usize) -> Option<i32>) -> Option<()> {
        let offset = code.len();
        code.push(self.opcode);
        let Some((&first, others)) = self.targets.split_first() else {
            code.extend(self.operands);
            return Some(());
        };
        if self.is_switch() {
            code.resize(code.len() + padding(offset), 0);
        }
        let mut ints = vec![distance(first)?];
        match self.opcode {
            op::GOTO_W | op::JSR_W => {}
            op::TABLESWITCH => {
                ints.extend([self.keys.first()?, self.keys.last()?]);
                for &target in others {
                    ints.push(distance(target)?);
                }
            }
            op::LOOKUPSWITCH => {
                ints.push(others.len().try_into().ok()?);
                for (&key, &target) in self.keys.iter().zip(others) {
                    ints.extend([key, distance(target)?]);
                }
            }
            _ => code.extend(i16::try_from(ints.pop()?).ok()?.to_be_bytes()),
        }
        code.extend(ints.into_iter().flat_map(i32::to_be_bytes));
        Some(())
    }

    pub(crate) fn is_switch(&self) -> bool {
        matches!(self.opcode, op::TABLESWITCH | op::LOOKUPSWITCH)
    }

    /// Whether it is a conditional jump or a switch.
    pub(crate) fn is_test(&self) -> bool {
        self.is_switch() || matches!(self.opcode, op::IFEQ..=op::IF_ACMPNE | op::IFNULL | op::IFNONNULL)
    }

    pub(crate) fn is_return(&self) -> bool {
        matches!(self.opcode, op::IRETURN..=op::RETURN)
    }

    /// The constant that names the method that it calls, if it is a call.
    pub(crate) fn callee(&self) -> Option<u16> {
        Bytes(self.operands).u16().filter(|_| matches!(self.opcode, op::INVOKEVIRTUAL..=op::INVOKEDYNAMIC))
    }

    /// The constant that names the field that it reads, if it reads one.
    pub(crate) fn field_read(&self) -> Option<u16> {
        Bytes(self.operands).u16().filter(|_| matches!(self.opcode, op::GETSTATIC | op::GETFIELD))
    }

    pub(crate) fn field_written(&self) -> Option<u16> {
        Bytes(self.operands).u16().filter(|_| matches!(self.opcode, op::PUTSTATIC | op::PUTFIELD))
    }

    /// The small whole number that it pushes, if it pushes one.
    pub(crate) fn number(&self) -> Option<i32> {
        match self.opcode {
            op::ICONST_M1..=op::ICONST_5 => Some(i32::from(self.opcode) - i32::from(op::ICONST_0)),
            op::BIPUSH => Some(Bytes(self.operands).u8()?.cast_signed().into()),
            op::SIPUSH => Some(Bytes(self.operands).u16()?.cast_signed().into()),
            _ => None,
        }
    }
}
