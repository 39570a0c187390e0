//! One program for all the parsers, since each takes a while to link. `PARSER` names the one to fuzz.
#![no_main]

use std::sync::LazyLock;

use kconform::fuzz_targets::{assembly, case, ebnf, shape, source};

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("source") => source,
    Ok("assembly") => assembly,
    Ok("ebnf") => ebnf,
    Ok("shape") => shape,
    Ok("case") => case,
    _ => panic!("set PARSER to source, assembly, ebnf, shape or case"),
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| TARGET(data));
