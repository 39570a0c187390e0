//! The reference compilers, interpreters and machines of kconform.
//!
//! Text goes in and values come out: nothing here starts a process, opens a file or prints.
//!
//! ```
//! use kconform_ref::lang::k20;
//! use kconform_ref::machine::{Console, Limits, vsm};
//!
//! let compiled = k20::compile("main() { outputint(6 * 7); }", k20::Options::default()).unwrap();
//! let program = vsm::assemble(&compiled.code).unwrap();
//! let (mut input, mut output) = (&b""[..], Vec::new());
//! let mut console = Console::new(&mut input, &mut output);
//! assert_eq!(vsm::run(&program, &mut console, Limits::default()).run.fault, None);
//! assert_eq!(output.trim_ascii(), b"42");
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[doc(hidden)]
#[macro_use]
pub mod wording;

mod character;
pub mod diagnostic;
pub mod lang;
pub mod limits;
pub mod machine;

#[doc(hidden)]
pub use character::lookalike_advice;
pub use character::lookalike_hint;
