//! The instruction set.

use std::cmp::Ordering;
use std::fmt;

/// Makes `Op` and its look-ups from one table.
macro_rules! instructions {
    ($($op:ident $mnemonic:literal $operand:literal, $takes:literal -> $gives:literal;)*) => {
        /// An operation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Op { $(#[doc = concat!("`", $mnemonic, "`")] $op,)* }

        impl Op {
            #[cfg(test)]
            pub(super) const ALL: &[Op] = &[$(Op::$op,)*];

            pub(super) fn named(mnemonic: &[u8]) -> Option<Op> {
                $(if mnemonic.eq_ignore_ascii_case($mnemonic.as_bytes()) { return Some(Op::$op); })*
                None
            }

            /// Its name in assembly.
            pub fn mnemonic(self) -> &'static str {
                match self { $(Op::$op => $mnemonic,)* }
            }

            /// Whether it is written with an operand.
            pub fn has_operand(self) -> bool {
                match self { $(Op::$op => $operand,)* }
            }

            /// How many values it takes off the stack, and how many it then puts on.
            pub fn effect(self) -> (usize, usize) {
                match self { $(Op::$op => ($takes, $gives),)* }
            }
        }
    };
}

instructions! {
    Pushi "PUSHI" true, 0 -> 1;
    Push "PUSH" true, 0 -> 1;
    Pop "POP" true, 1 -> 0;
    Assgn "ASSGN" false, 2 -> 1;
    Remove "REMOVE" false, 1 -> 0;
    Load "LOAD" false, 1 -> 1;
    Copy "COPY" false, 1 -> 2;
    Add "ADD" false, 2 -> 1;
    Sub "SUB" false, 2 -> 1;
    Mul "MUL" false, 2 -> 1;
    Div "DIV" false, 2 -> 1;
    Mod "MOD" false, 2 -> 1;
    And "AND" false, 2 -> 1;
    Or "OR" false, 2 -> 1;
    Comp "COMP" false, 2 -> 1;
    Csign "CSIGN" false, 1 -> 1;
    Not "NOT" false, 1 -> 1;
    Inc "INC" false, 1 -> 1;
    Dec "DEC" false, 1 -> 1;
    Jump "JUMP" true, 0 -> 0;
    Blt "BLT" true, 1 -> 0;
    Ble "BLE" true, 1 -> 0;
    Beq "BEQ" true, 1 -> 0;
    Bne "BNE" true, 1 -> 0;
    Bge "BGE" true, 1 -> 0;
    Bgt "BGT" true, 1 -> 0;
    Input "INPUT" false, 0 -> 1;
    Inputc "INPUTC" false, 0 -> 1;
    Output "OUTPUT" false, 1 -> 0;
    Outputc "OUTPUTC" false, 1 -> 0;
    Outputln "OUTPUTLN" false, 0 -> 0;
    Halt "HALT" false, 0 -> 0;
    Nop "NOP" false, 0 -> 0;
    Addlhs "ADDLHS" false, 2 -> 1;
    Sublhs "SUBLHS" false, 2 -> 1;
    Mullhs "MULLHS" false, 2 -> 1;
    Divlhs "DIVLHS" false, 2 -> 1;
    Call "CALL" true, 0 -> 1;
    Ret "RET" false, 1 -> 0;
    Setfr "SETFR" true, 0 -> 0;
    Incfr "INCFR" true, 0 -> 0;
    Decfr "DECFR" true, 0 -> 0;
}

impl Op {
    /// Whether it is a conditional jump.
    pub fn is_branch(self) -> bool {
        matches!(self, Op::Blt | Op::Ble | Op::Beq | Op::Bne | Op::Bge | Op::Bgt)
    }

    /// Whether this branch jumps for a value that compares so with zero.
    pub(crate) fn branches_on(self, sign: Ordering) -> bool {
        match self {
            Op::Blt => sign.is_lt(),
            Op::Ble => sign.is_le(),
            Op::Beq => sign.is_eq(),
            Op::Bne => sign.is_ne(),
            Op::Bge => sign.is_ge(),
            Op::Bgt => sign.is_gt(),
            _ => false,
        }
    }

    /// The result of this operation on two values. `None` for a division by zero.
    #[inline]
    pub(crate) fn apply(self, left: i32, right: i32) -> Option<i32> {
        match self {
            Op::Add | Op::Addlhs => Some(left.wrapping_add(right)),
            Op::Sub | Op::Sublhs => Some(left.wrapping_sub(right)),
            Op::Mul | Op::Mullhs => Some(left.wrapping_mul(right)),
            Op::Div | Op::Divlhs => (right != 0).then(|| left.wrapping_div(right)),
            Op::Mod => (right != 0).then(|| left.wrapping_rem(right)),
            Op::And => Some((left != 0 && right != 0).into()),
            Op::Or => Some((left != 0 || right != 0).into()),
            Op::Comp => Some(left.cmp(&right) as i32),
            _ => unreachable!("{self:?} does not combine two values"),
        }
    }
}

/// An operation and its operand, which is 0 where there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// What to do.
    pub op: Op,
    /// A value or an address.
    pub operand: i32,
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.op.has_operand() {
            true => f.pad(&format!("{} {}", self.op.mnemonic(), self.operand)),
            false => f.pad(self.op.mnemonic()),
        }
    }
}
