//! What every interpreter keeps beside the program's own state: the count of its steps, and whether
//! it refuses behaviour on which correct compilers may differ.

use super::Advisory;
use crate::machine::{Cause, Limits, Run};

pub(super) struct Meter {
    steps_left: u64,
    limits: Limits,
    advisory: Advisory,
}

impl Meter {
    pub(super) fn new(advisory: Advisory, limits: Limits) -> Self {
        Self { steps_left: limits.steps, limits, advisory }
    }

    #[inline]
    pub(super) fn step(&mut self) -> Result<(), Cause> {
        if self.steps_left == 0 {
            return Err(Cause::StepLimit);
        }
        self.steps_left -= 1;
        Ok(())
    }

    pub(super) fn refuses(&self) -> bool {
        self.advisory == Advisory::Refuse
    }

    /// If `is_open`, the run depends on `what`, on which correct compilers may differ.
    #[inline]
    pub(super) fn open(&self, is_open: bool, what: &'static str) -> Result<(), Cause> {
        if is_open && self.refuses() { Err(Cause::Advisory(what)) } else { Ok(()) }
    }

    pub(super) fn run(&self, end: Result<(), Cause>) -> Run {
        Run::new(self.limits.steps - self.steps_left, end)
    }
}
