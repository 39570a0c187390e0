//! What stays readable under confinement.
//!
//! Landlock can only allow, and allowing a folder allows all that is in it. To hide a folder, we therefore
//! allow everything beside it, and beside each folder on the way down to it.

use std::env;
use std::path::{Path, PathBuf};

use super::Policy;
use crate::process::workspace::PREFIX;
use crate::text::real_path;

/// Where toolchains lie in a home folder, beside those that are on the `PATH`.
const TOOLCHAINS: &[&str] = &[
    ".asdf",
    ".cabal",
    ".cargo/bin",
    ".cargo/config.toml",
    ".cargo/git",
    ".cargo/registry",
    ".dotnet",
    ".ghcup",
    ".jdks",
    ".local/bin",
    ".local/lib",
    ".local/share/mise",
    ".m2/repository",
    ".nvm",
    ".opam",
    ".pyenv",
    ".rbenv",
    ".rustup",
    ".sdkman",
    ".stack",
    "go/pkg",
];
/// These hold a `bin` folder, and also what is private.
const NOT_ONLY_TOOLS: [&str; 2] = [".cargo", ".local"];

pub(super) fn paths(policy: &Policy) -> Vec<PathBuf> {
    let secret = Vec::from_iter(policy.hidden.iter().filter_map(|path| real_path(path)));
    // A service may have the root as its home.
    let home = dirs::home_dir().and_then(|home| real_path(&home)).filter(|home| home.parent().is_some());
    let temporary = real_path(&env::temp_dir()).unwrap_or_default();

    let mut readable = Vec::new();
    let private = Vec::from_iter(secret.iter().chain(&home).cloned());
    add_all_but(Path::new("/"), &private, &temporary, &mut readable);
    let tools = policy.tools.iter().cloned().chain(home.iter().flat_map(|home| toolchains(home)));
    for tool in tools
        .filter_map(|tool| real_path(&tool))
        .filter(|tool| home.as_ref().is_none_or(|home| !home.starts_with(tool)))
    {
        add_all_but(&tool, &secret, &temporary, &mut readable);
    }
    readable
}

/// Adds `path`, or else those things in it that neither are `hidden` nor hold a temporary folder of ours.
fn add_all_but(path: &Path, hidden: &[PathBuf], temporary: &Path, readable: &mut Vec<PathBuf>) {
    if hidden.iter().any(|hidden| path.starts_with(hidden)) {
        return;
    }
    if !temporary.starts_with(path) && !hidden.iter().any(|hidden| hidden.starts_with(path)) {
        readable.push(path.into());
        return;
    }
    for entry in path.read_dir().into_iter().flatten().flatten() {
        let is_ours = path == temporary && entry.file_name().to_string_lossy().starts_with(PREFIX);
        // What a link leads to is readable or not by its own place.
        if !is_ours && entry.file_type().is_ok_and(|kind| !kind.is_symlink()) {
            add_all_but(&entry.path(), hidden, temporary, readable);
        }
    }
}

fn toolchains(home: &Path) -> Vec<PathBuf> {
    let mut folders = Vec::from_iter(TOOLCHAINS.iter().map(|folder| home.join(folder)));
    for folder in
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|folder| folder.is_absolute())
    {
        // A toolchain keeps its libraries beside its `bin` folder.
        let is_toolchain = |parent: &&Path| !NOT_ONLY_TOOLS.iter().any(|name| parent.ends_with(name));
        let parent = folder.parent().filter(|_| folder.ends_with("bin")).filter(is_toolchain);
        folders.extend(parent.map(PathBuf::from));
        folders.push(folder);
    }
    folders.retain(|folder| folder.exists());
    folders
}
