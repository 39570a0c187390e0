//! How to tell a program from the reports, screenshots and samples that are handed in with it.
//!
//! The surest sign is a name that the build or the command will look for, such as `Kc.java` or `Makefile`.
//! We call those landmarks. Where a submission has none, we go by the suffixes of its files.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use super::files::{File, Files};
use crate::compiler::Choice;

/// The files that each build tool looks for.
const BUILD_FILES: &[(&str, &[&str])] = &[
    ("make", &["Makefile", "makefile", "GNUmakefile"]),
    ("cmake", &["CMakeLists.txt"]),
    ("cargo", &["Cargo.toml"]),
    ("mvn", &["pom.xml"]),
    ("gradle", &["build.gradle", "build.gradle.kts"]),
    ("ant", &["build.xml"]),
    ("go", &["go.mod"]),
    ("npm", &["package.json"]),
    ("dune", &["dune-project"]),
    ("stack", &["stack.yaml"]),
];

const DOCUMENTS: &[&str] = &[
    "pdf", "doc", "docx", "odt", "rtf", "pages", "ppt", "pptx", "xls", "xlsx", "csv", "md", "txt", "htm",
    "html", "png", "jpg", "jpeg", "gif", "bmp", "heic", "webp", "tif", "tiff", "svg", "mp4", "mov",
];

const CODE: &[&str] = &[
    "java", "class", "jar", "kt", "scala", "c", "h", "cc", "cpp", "cxx", "hpp", "l", "y", "cs", "go", "rs",
    "swift", "ml", "hs", "rkt", "scm", "lisp", "py", "rb", "pl", "php", "lua", "js", "mjs", "ts", "sh",
    "exe",
];

pub(in crate::grade) struct Landmarks {
    names: BTreeSet<String>,
    /// Whether the program is found at any depth, as a Java class is. Others must be at the top.
    pub(super) is_found_anywhere: bool,
    pub(super) is_built: bool,
}

impl Landmarks {
    /// `classes` are the Java classes that may be run, with their packages.
    pub(in crate::grade) fn new(choice: &Choice, build: &[String], classes: &[&str]) -> Self {
        let mut names = names_in(build);
        for (tool, files) in BUILD_FILES {
            if build.iter().flat_map(|words| words.split(' ')).any(|word| Path::new(word).ends_with(tool)) {
                names.extend(files.iter().map(|file| (*file).to_owned()));
            }
        }
        let mut is_found_anywhere = false;
        match choice {
            // With a build, the command names what is yet to be made.
            Choice::Command { words, .. } if build.is_empty() => names = names_in(words),
            Choice::Java(inner) => match first_name(inner) {
                Some(folder) => _ = names.insert(folder),
                None => {
                    is_found_anywhere = build.is_empty();
                    let simple_names = classes.iter().filter_map(|class| class.rsplit('.').next());
                    let sources = simple_names.map(|name| format!("{name}.java"));
                    names.extend(sources.filter(|_| is_found_anywhere));
                }
            },
            Choice::Command { .. } | Choice::Reference => {}
        }
        Self { names, is_found_anywhere, is_built: !build.is_empty() }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub(super) fn are_on(&self, path: &[String]) -> bool {
        path.iter().any(|part| self.has(part))
    }

    pub(super) fn are_in(&self, files: &Files) -> bool {
        files.files.keys().any(|path| self.are_on(path))
    }
}

/// The files and folders that the words of a command may name, at the top of a submission.
fn names_in(words: &[String]) -> BTreeSet<String> {
    let paths = words.iter().flat_map(|word| word.split([' ', ':', ';', '=']));
    paths.filter_map(|path| first_name(Path::new(path))).collect()
}

fn first_name(path: &Path) -> Option<String> {
    match path.components().find(|part| *part != Component::CurDir)? {
        Component::Normal(name) => Some(name.to_string_lossy().into()),
        _ => None,
    }
}

fn has_suffix(name: &str, suffixes: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, suffix)| suffixes.contains(&suffix.to_ascii_lowercase().as_str()))
}

/// Whether `name` is that of a report or the like.
pub(in crate::grade) fn is_document(name: &str) -> bool {
    has_suffix(name, DOCUMENTS) && name != "CMakeLists.txt"
}

pub(super) fn is_code(name: &str, file: &File) -> bool {
    let is_build_file = BUILD_FILES.iter().any(|(_, files)| files.contains(&name));
    has_suffix(name, CODE) || is_build_file || (file.is_executable && !name.contains('.'))
}
