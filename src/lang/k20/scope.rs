//! What each name means at one point of a program, for the phases that walk the tree.
//!
//! A declaration gives its name a meaning, and the meaning that it had is put aside. At the end of a block,
//! the names that were declared in it get their old meanings back.

use super::ast::Name;

pub(super) struct Scopes<T> {
    /// By [`Name::id`].
    meanings: Vec<T>,
    /// For each declaration of the open blocks, its name and what that meant before.
    hidden: Vec<(Name, T)>,
}

/// Where a block starts.
#[derive(Clone, Copy)]
pub(super) struct Opening(usize);

impl<T: Copy + Default> Scopes<T> {
    /// For a program with this many different names. Each means the default until it is declared.
    pub(super) fn new(names: usize) -> Self {
        Self { meanings: vec![T::default(); names], hidden: Vec::new() }
    }

    pub(super) fn get(&self, name: Name) -> T {
        self.meanings[name.id as usize]
    }

    pub(super) fn declare(&mut self, name: Name, meaning: T) {
        self.hidden.push((name, self.get(name)));
        self.meanings[name.id as usize] = meaning;
    }

    pub(super) fn open(&self) -> Opening {
        Opening(self.hidden.len())
    }

    pub(super) fn close(&mut self, Opening(start): Opening) {
        for (name, meaning) in self.hidden.drain(start..).rev() {
            self.meanings[name.id as usize] = meaning;
        }
    }
}
