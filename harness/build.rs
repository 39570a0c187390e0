//! Embeds `spec/` and `conformance/`, which travel in the `kconform-ref` package.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var("DEP_KCONFORM_DATA_ROOT")?);
    let mut table = String::from("&[\n");
    for folder in ["spec", "conformance"].map(|name| root.join(name)) {
        println!("cargo::rerun-if-changed={}", folder.display());
        for entry in walkdir::WalkDir::new(&folder).sort_by_file_name() {
            let entry = entry?;
            if entry.file_type().is_file() && !entry.file_name().to_string_lossy().starts_with('.') {
                let name = entry.path().strip_prefix(&root)?.to_string_lossy().replace('\\', "/");
                writeln!(table, "({name:?}, include_bytes!({:?})),", entry.path())?;
            }
        }
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("embedded.rs"), table + "]")?)
}
