//! infix
