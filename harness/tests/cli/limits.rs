//! Past a limit comes a clear error, and up to it everything works.

use kconform_ref::lang::k20;
use kconform_ref::limits::{FILE_BYTES, NESTING, TOKENS};

use crate::support::{Ran, Sandbox};

fn with(body: &str, line: &str) -> Ran {
    Sandbox::new()
        .write("a.k", format!("main() {{ int x, a[1];\n{body}\n}}\n"))
        .kconform(&format!("{line} a.k --ext all"))
}

/// Every way to nest, `depth` deep.
fn nests(depth: usize) -> Vec<String> {
    let around =
        |open: &str, middle: &str, close: &str| open.repeat(depth) + middle + &close.repeat(depth) + ";";
    let expressions = [("(", ")"), ("- ", ""), ("!", ""), ("a[", "]"), ("+(", ")"), ("x = ", "")]
        .map(|(open, close)| around(open, "0", close));
    let statements = [
        ("{", "}"),
        ("if (1) ", ""),
        ("while (x) ", ""),
        ("for (;x;) ", ""),
        ("do ", " while (0);"),
        ("switch (0) { default: ", "}"),
    ];
    expressions.into_iter().chain(statements.map(|(open, close)| around(open, ";", close))).collect()
}

#[test]
fn deep_nesting_is_an_error_and_no_overflow() {
    for body in nests(100_000).into_iter().chain([format!("{}1", "(".repeat(1_000_000))]) {
        let ran = with(&body, "compile").exits(1).says("error[syntax.nesting]");
        assert!(ran.stderr.len() < 1000, "{}", ran.stderr);
    }
}

#[test]
fn nesting_up_to_the_limit_works_in_every_phase() {
    for body in nests(NESTING - 1) {
        for line in ["run --stack 5000", "run --interpret", "compile --emit ast"] {
            with(&body, line).exits(0);
        }
    }
}

#[test]
fn long_and_flat_is_not_nesting() {
    let terms = |term: &str| term.repeat(199_999);
    for (body, printed) in [
        (format!("x = 1; outputint(x{});", terms(" + x")), "200000"),
        (format!("x = 1; outputint(+(x{}));", terms(", x")), "200000"),
        (format!("outputint(x{} || 7);", terms(" || x")), "1"),
        (format!("{} outputint(3);", terms("if (x) ; else ")), "3"),
    ] {
        for line in ["run", "run --interpret"] {
            assert_eq!(with(&body, line).exits(0).stdout.trim(), printed);
        }
    }
}

#[test]
fn too_many_tokens_are_an_error() {
    let options = k20::Options::default().with(k20::Extension::Strings);
    let error = |length| {
        k20::tokens(&format!("\"{}\" ;", "a".repeat(length)), options)
            .error
            .map(|error| error.class.to_string())
    };
    // The string, the `;` and the end are three more.
    assert_eq!((error(TOKENS - 3), error(TOKENS - 2)), (None, Some("lexical.too-long".into())));
}

#[test]
fn too_much_memory_or_text_is_an_error() {
    let sandbox = Sandbox::new();
    for declaration in ["a[2000000000]", "a[0xFFFFFFFF][0xFFFFFFFF]", "a[16777216], b"] {
        sandbox
            .write("a.k", format!("main() {{ int {declaration}; }}"))
            .kconform("run a.k --ext all")
            .exits(1)
            .says("semantic.too-large");
    }
    sandbox
        .write("a.asm", "PUSHI 1\nPOP 2000000000")
        .kconform("run a.asm")
        .exits(1)
        .says("past the end of the memory");
    std::fs::File::create(sandbox.path("huge.k")).unwrap().set_len(FILE_BYTES as u64 + 1).unwrap();
    sandbox.kconform("compile huge.k").exits(2).says("larger than the limit of 64 MiB");
}
