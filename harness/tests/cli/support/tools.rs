//! Tests that need a tool from outside Rust.

use std::io::Write;

/// Whether `tool` is on the `PATH`. See [`need`].
pub(crate) fn has(tool: &str) -> bool {
    need(tool, which::which(tool).is_ok())
}

/// Passes on whether a tool is `present`. Without it, says that the test is skipped; under `CI=true`, fails it.
pub(crate) fn need(tool: &str, present: bool) -> bool {
    if !present {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        assert!(std::env::var("CI").as_deref() != Ok("true"), "{test} needs {tool}");
        // Written directly, since the test runner hides what `eprintln!` prints in a test that passes.
        std::io::stderr().write_all(format!("{test} was skipped: it needs {tool}\n").as_bytes()).unwrap();
    }
    present
}
