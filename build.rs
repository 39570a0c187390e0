//! Tells the harness's build script where `spec/` and `conformance/` are, so that it can embed them.

fn main() {
    let root = std::env::var("CARGO_MANIFEST_DIR").expect("cargo names the package's folder");
    println!("cargo::metadata=root={root}");
    // By its whole path, so that this runs again when the checkout has moved.
    println!("cargo::rerun-if-changed={root}/build.rs");
}
