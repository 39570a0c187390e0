//! The frame machine.
