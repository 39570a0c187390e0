//! Following a page of the manual, as its reader would.

use std::path::Path;

use super::{KCONFORM, Ran, Sandbox, repository};

/// Writes each block of `page` that names a file, and runs each command, which must print the lines shown under
/// it. Gives each command with its exit status.
pub(crate) fn follow(sandbox: &Sandbox, page: &str) -> Vec<(String, i32)> {
    let page = std::fs::read_to_string(repository().join(page)).unwrap();
    let binaries = Path::new(KCONFORM).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut exits = Vec::new();
    for block in page.split("```").skip(1).step_by(2) {
        let (kind, body) = block.split_once('\n').unwrap();
        if kind != "console" {
            sandbox.write(body.lines().next().unwrap().strip_prefix("# ").unwrap(), body);
            continue;
        }
        for (line, shown) in body.split("$ ").skip(1).map(|command| command.split_once('\n').unwrap()) {
            let ran = Ran::of(sandbox.command("sh", "-c").arg(line).env("PATH", &path), "");
            let ran = shown.lines().filter(|line| *line != "…").fold(ran, |ran, line| ran.says(line));
            exits.push((line.into(), ran.code.unwrap()));
        }
    }
    exits
}
