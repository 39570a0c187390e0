//! The GitHub workflow that `init` writes.
//!
//! GitHub reads workflows only at the top of a repository, so that is where it goes, even for a project in a
//! sub-folder. It installs kconform only from where the user says, and never by a name in a registry.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use askama::Template;

use crate::text::{Fingerprint, quote_for_posix};

const FOLDER: &str = ".github/workflows";

/// How the workflow gets kconform.
pub(super) enum Install {
    /// The Linux archive: a URL, or a path from the project's folder.
    Archive(String),
    /// The same, at the URL in the repository's variable `KCONFORM_URL`.
    FromVariable,
    /// A command that puts it into Cargo's folder of programs. That takes minutes, so the result is cached.
    Command(String),
}

impl Install {
    pub(super) fn from_address(address: &str) -> Result<Self> {
        let is_url = address.contains("://");
        let name = address.split(['?', '#']).next().unwrap_or_default();
        ensure!(
            !name.ends_with(".zip"),
            text!("the workflow runs on Linux, so it needs the archive that ends in .tar.gz")
        );
        if !is_url {
            let path = portable(address);
            let is_inside = Path::new(&path).is_file() && Path::new(&path).is_relative();
            ensure!(is_inside, text!("{address} is neither a URL nor a file in this repository", address));
            return Ok(Self::Archive(path));
        }
        if name.ends_with(".tar.gz") || name.ends_with(".tgz") {
            return Ok(Self::Archive(address.into()));
        }
        Ok(Self::Command(format!("cargo install --locked --git {} kconform", quote_for_posix(address))))
    }
}

#[derive(Template)]
#[template(path = "workflow.yml", escape = "none")]
pub(super) struct Workflow {
    /// Where its file goes, from the current folder.
    pub(super) path: PathBuf,
    /// The project's folder in the repository, unless that is the top.
    project: Option<String>,
    pub(super) install: Install,
    needs_java: bool,
    build: Option<String>,
}

impl Workflow {
    /// The workflow for a project in the current folder.
    pub(super) fn here(install: Install, needs_java: bool, build: Option<String>) -> Result<Self> {
        let here = std::env::current_dir().context(text!("cannot tell the current folder"))?;
        let top = here.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&here);
        let parts = Vec::from_iter(here.strip_prefix(top)?.iter().map(|part| part.to_string_lossy()));
        let folder = PathBuf::from_iter(parts.iter().map(|_| "..")).join(FOLDER);
        let project = (!parts.is_empty()).then(|| parts.join("/"));
        let mut path = folder.join("kconform.yml");
        if let (Some(project), Ok(existing)) = (&project, crate::text::read(&path))
            && !existing.contains(&format!("working-directory: {}", quoted(project)))
        {
            // That one checks another project of the repository.
            path = folder.join(format!("kconform-{}.yml", parts.join("-")));
        }
        Ok(Self { path, project, install, needs_java, build })
    }
}

/// `text` for YAML, in which a JSON string is a string too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn cache_key(command: &str) -> String {
    Fingerprint::default().add(command).finish()[..8].into()
}

/// `path` with `/` between its folders and none at its end, as in `./ProjI20`.
pub(super) fn portable(path: &str) -> String {
    let with_slashes = path.replace('\\', "/");
    match with_slashes.trim_end_matches('/') {
        "" => with_slashes,
        trimmed => trimmed.into(),
    }
}
