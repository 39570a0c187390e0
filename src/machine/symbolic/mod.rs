//! The symbolic machine.
