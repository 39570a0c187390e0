//! The built binaries, used as people use them. One test program, since each takes a while to link.

mod support;

mod check;
mod grade;
mod infix;
mod java;
mod looplang;
mod pl0;
mod reports;
mod tinyc;
