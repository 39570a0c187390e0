//! The built binaries, used as people use them. One test program, since each takes a while to link.

mod support;

mod check;
mod commands;
#[cfg(unix)]
mod evidence;
mod files;
mod fuzz;
mod gate;
mod grade;
mod habits;
mod infix;
mod init;
#[cfg(unix)]
mod interpret;
mod japanese;
mod java;
mod kinds;
mod layers;
mod limits;
mod looplang;
#[cfg(unix)]
mod own_course;
mod pl0;
mod promises;
mod release;
mod replay;
mod reports;
mod stand_ins;
mod tinyc;
mod twins;
mod unruly;
mod variations;
mod verdicts;
