//! What an interpreter keeps beside the program's own state.

use super::Advisory;
use crate::machine::{Cause, Limits, Run};

pub(super) struct Meter {
    steps: u64,
    limits: Limits,
    advisory: Advisory,
}

impl Meter {
    pub(super) fn new(advisory: Advisory, limits: Limits) -> Self {
        Self { steps: 0, limits, advisory }
    }

    pub(super) fn step(&mut self) -> Result<(), Cause> {
        if self.steps == self.limits.steps {
            return Err(Cause::StepLimit);
        }
        self.steps += 1;
        Ok(())
    }

    pub(super) fn refuses(&self) -> bool {
        self.advisory == Advisory::Refuse
    }

    /// If `is_open`, the run depends on `what`, on which correct compilers may differ.
    pub(super) fn open(&self, is_open: bool, what: &'static str) -> Result<(), Cause> {
        if is_open && self.refuses() { Err(Cause::Advisory(what)) } else { Ok(()) }
    }

    pub(super) fn run(&self, end: Result<(), Cause>) -> Run {
        Run::new(self.steps, end)
    }
}
