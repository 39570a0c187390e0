//! Checks that the tiny C, loop and infix courses share.

use super::Sandbox;

/// The reference passes the lint, and a quick round of each fuzzer, in each of `languages`.
pub(crate) fn assert_is_sound(course: &str, languages: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.kconform(&format!("lint --course {course}")).exits(0);
    for (language, fuzzer) in
        languages.iter().flat_map(|one| ["lexer", "parser", "programs"].map(|kind| (one, kind)))
    {
        sandbox
            .kconform(&format!("fuzz {fuzzer} --course {course} {language} --seed 1 --count 400"))
            .exits(0);
    }
}

/// A compiler, `sh cc.sh`, that follows the convention: ours with `flags`, its code edited by `sed`.
#[cfg(unix)]
pub(crate) fn filter(flags: &str, sed: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let script = format!("\"$KCONFORM\" compile {flags} - > code || exit 1\nsed -e '{sed}' code");
    sandbox.script("cc.sh", &script);
    sandbox
}

/// The program fuzzer finds the fault of `sh cc.sh`, and shows it with `token` in a few lines.
#[cfg(unix)]
pub(crate) fn assert_fuzzer_finds(sandbox: &Sandbox, flags: &str, token: &str) {
    let line = format!("fuzz programs {flags} --seed 1 --count 12 --format json -- sh cc.sh");
    let report = sandbox.kconform(&line).exits(1).json();
    let source = report["findings"][0]["source"].as_str().unwrap();
    assert!(source.contains(token) && source.lines().count() <= 6, "{source}");
}

#[cfg(unix)]
pub(crate) fn has_gcc() -> bool {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "int main(void) { return 0; }\n");
    let built = sandbox.command("gcc", "-m32 a.c").output().is_ok_and(|output| output.status.success());
    super::tools::need("gcc -m32", built)
}
