//! Trying small changes of a compiler's code, to see which makes a run right.
//!
//! A wrong output says little about its cause. But if the output becomes right when one ADD is made a SUB,
//! and the same change fixes the other failing cases too, that is probably the fault.

/// A small change at one address, by mnemonics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) enum Edit {
    Replace {
        wrong: &'static str,
        right: &'static str,
    },
    /// This instruction is put before the one at the address.
    Insert(&'static str),
    Remove(&'static str),
    /// The operand of this instruction is changed a little: by one, or in its sign.
    Operand(&'static str),
    /// This jump is given some other target.
    Retarget(&'static str),
}

pub(crate) trait Repairer: Send + Sync {
    /// The mnemonic at each address.
    fn mnemonics(&self) -> Vec<&'static str>;

    /// The changes that are worth trying at `address`, which may be one past the last instruction.
    fn edits_at(&self, address: usize) -> Vec<Edit>;

    /// Whether the reference's code has more instructions of this kind.
    fn lacks(&self, mnemonic: &str) -> bool;

    /// Whether the run is right with `edit` made at all of `addresses`, which are in order.
    fn works(&self, edit: Edit, addresses: &[usize]) -> bool;

    /// About how many steps it takes to try every edit.
    fn cost(&self) -> u64;
}
