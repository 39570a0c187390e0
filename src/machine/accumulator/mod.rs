//! The accumulator machine.
