//! The i386 machine.
