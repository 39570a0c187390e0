//! Every case of every course, each as a test of its own.

use std::path::Path;

fn case(path: &Path) -> datatest_stable::Result<()> {
    // The runner shows an error with `Debug`, which would put the whole report on one line.
    kconform::test_case(path).map_err(|report| {
        eprintln!("{report}");
        "the reference fails this case".into()
    })
}

datatest_stable::harness! {
    { test = case, root = "../conformance", pattern = r"\.toml$" },
}
