//! Reading from a program's messages that the computer lacks something: a tool, or a resource.
//!
//! These texts come from shells, `make`, the C library and gcc, and not from a student.

use std::path::Path;
use std::sync::LazyLock;

use kconform_ref::wording::Text;
use regex::Regex;

use super::{Finished, Status};

/// The system's words for a resource that has run out.
const OUT_OF_RESOURCES: &[&str] = &[
    "No space left on device",
    "not enough space on the disk",
    "Disk quota exceeded",
    "Cannot allocate memory",
    "Cannot fork",
    "Resource temporarily unavailable",
    "Too many open files in system",
    "unable to create native thread",
];
const SIGKILL: i32 = 9;

/// How each of these says that it cannot find a program: dash and bash, zsh, `make`, `env`, gcc, and `cmd`.
const PROGRAM_NOT_FOUND: &[&str] = &[
    r"(?m)^\S+: (?:(?:line )?[0-9]+: )?(?:exec: )?(\S+): (?:command )?not found$",
    r"(?m): command not found: (\S+)$",
    r"(?m)^g?make(?:\[[0-9]+\])?: (\S+): (?:No such file or directory|Command not found)$",
    r"(?m)^\S*env: ['‘]?([^\s'’]+)['’]?: No such file or directory$",
    r"cannot execute ['‘]([^\s'’]+)['’]: .*No such file or directory",
    r"(?m)^'(\S+)' is not recognized as an internal or external command",
];
/// How gcc and the linker say that a standard header or library is not installed.
const LIBRARY_NOT_FOUND: &[&str] = &[
    r"fatal error: '?((?:std[a-z]+|string|ctype|FlexLexer|bits/[a-z+_-]+|gnu/stubs-32)\.h|iostream)'?(?:: No such file| file not found)",
    r"cannot find (-l(?:c|m|l|y|fl|gcc|gcc_s|stdc\+\+)|S?crt[1in]\.o)(?:$|[:\s])",
];

impl Finished {
    /// Whether the computer may have run out of something. The system kills a process when memory runs out.
    pub(crate) fn may_have_lacked_resources(&self) -> bool {
        let names_one = |printed: &[u8]| {
            let printed = String::from_utf8_lossy(printed);
            OUT_OF_RESOURCES.iter().any(|words| printed.contains(words))
        };
        self.status == Status::Killed(SIGKILL) || names_one(&self.stderr)
    }
}

fn compiled(patterns: &[&str]) -> Vec<Regex> {
    patterns.iter().map(|pattern| Regex::new(pattern).expect("the pattern is fixed")).collect()
}

/// What has to be installed, if `printed` says that a program or a standard library is missing.
/// A program that is named by its path, or that is a file in `own_folder`, is the submission's own.
pub(crate) fn missing_tool(printed: &str, own_folder: &Path) -> Option<Text> {
    static PROGRAMS: LazyLock<Vec<Regex>> = LazyLock::new(|| compiled(PROGRAM_NOT_FOUND));
    static LIBRARIES: LazyLock<Vec<Regex>> = LazyLock::new(|| compiled(LIBRARY_NOT_FOUND));
    let names = |patterns: &'static [Regex]| {
        patterns.iter().flat_map(|pattern| pattern.captures_iter(printed)).map(|found| found[1].to_owned())
    };
    let is_a_tool = |name: &String| {
        let is_a_name = name.chars().all(|c| c.is_ascii_alphanumeric() || "+-._".contains(c))
            && name.starts_with(|c: char| c.is_ascii_lowercase());
        is_a_name && !own_folder.join(name).exists() && which::which(name).is_err()
    };
    let name = names(&PROGRAMS).find(is_a_tool).or_else(|| names(&LIBRARIES).next())?;
    Some(text!("it needs `{name}`, which this computer lacks; install it", name))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing(printed: &str) -> Option<String> {
        missing_tool(printed, Path::new(env!("CARGO_MANIFEST_DIR"))).map(|text| text.english().into())
    }

    #[test]
    fn a_tool_that_is_not_installed_is_named() {
        for (printed, name) in [
            ("make: gcc-0: No such file or directory\nmake: *** [Makefile:2: kc] Error 127\n", "gcc-0"),
            ("make[1]: gcc-0: Command not found\n", "gcc-0"),
            ("/bin/sh: 1: bison-0: not found\n", "bison-0"),
            ("run.sh: 2: exec: lua-0: not found\n", "lua-0"),
            ("./run.sh: line 3: lua-0: command not found\n", "lua-0"),
            ("/usr/bin/env: ‘python-0’: No such file or directory\n", "python-0"),
            ("gcc: fatal error: cannot execute 'cc1plus': execvp: No such file or directory\n", "cc1plus"),
            ("kc.c:1:10: fatal error: stdio.h: No such file or directory\n", "stdio.h"),
            ("/usr/bin/ld: cannot find -lfl: No such file or directory\n", "-lfl"),
        ] {
            assert!(missing(printed).is_some_and(|why| why.contains(&format!("`{name}`"))), "{printed}");
        }
    }

    #[test]
    fn what_the_submission_itself_lacks_is_no_missing_tool() {
        for printed in [
            "make: ./generate: No such file or directory\n",
            "make: *** No rule to make target 'kc.c', needed by 'kc'.  Stop.\n",
            "run.sh: 1: build.rs: not found\n",
            "run.sh: 2: \r: not found\n",
            "kc.c:1:10: fatal error: lexer.h: No such file or directory\n",
            "/usr/bin/ld: cannot find -lmine: No such file or directory\n",
        ] {
            assert_eq!(missing(printed), None, "{printed}");
        }
    }
}
