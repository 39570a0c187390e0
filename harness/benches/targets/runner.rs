//! The runner and the fuzzers.

use std::path::Path;

use crate::{KCONFORM, Target, best, command, report, write};

pub(crate) fn suite(folder: &Path) {
    let [(seconds, printed)] = best(10, || [command(KCONFORM, folder, "check --ext all")]);
    let tally = printed.lines().last().and_then(|line| line.split(',').next()).unwrap_or_default();
    report(
        "the K20 suite, all extensions, on the reference",
        tally,
        "",
        (seconds * 1e3, " ms"),
        Target::AtMost(100.0),
    );
}

pub(crate) fn source(number: usize) -> String {
    format!("main() {{\n    int x = {number};\n    outputint(x * 2);\n}}\n")
}

/// Writes `count` small cases into `suite`.
pub(crate) fn write_cases(folder: &Path, suite: &str, count: usize) {
    for number in 0..count {
        let case = format!("source = '''\n{}'''\n\n[expect]\noutput = [{}]\n", source(number), number * 2);
        write(folder, &format!("{suite}/{}/{number}.toml", number / 100), case);
    }
}

/// Both compile each case with `kc`, run the code, and compare its output.
pub(crate) fn against_lit(folder: &Path) {
    const CASES: usize = 1_000;
    write_cases(folder, "cases", CASES);
    let config = "import lit.formats\nconfig.name = 'k20'\nconfig.suffixes = ['.test']\nconfig.test_format = lit.formats.ShTest()\n";
    write(folder, "lit/lit.cfg", config);
    let (kc, vsm) = (env!("CARGO_BIN_EXE_kc"), env!("CARGO_BIN_EXE_vsm"));
    for number in 0..CASES {
        write(folder, &format!("lit/{number}.k"), source(number));
        write(folder, &format!("lit/{number}.out"), format!("{:>15}\nExecution finished\n", number * 2));
        let test = format!("RUN: '{kc}' %S/{number}.k %t.asm\nRUN: '{vsm}' %t.asm | cmp - %S/{number}.out\n");
        write(folder, &format!("lit/{number}.test"), test);
    }
    let [(ours, _), (lit, _)] = best(3, || {
        [command(KCONFORM, folder, "check --suite cases -- kc"), command("lit", folder, "-q lit")]
    });
    report(
        "1,000 cases against `kc`",
        &format!("{ours:.2} s"),
        &format!("lit: {lit:.2} s"),
        (ours / lit, "×"),
        Target::AtMost(0.5),
    );
}

pub(crate) fn fuzzers(folder: &Path) {
    for (fuzzer, count, least) in [("lexer", 500_000, 100_000.0), ("programs", 30_000, 5_000.0)] {
        let [(seconds, _)] = best(3, || {
            [command(KCONFORM, folder, &format!("fuzz {fuzzer} --seed 1 --jobs 1 --count {count}"))]
        });
        let measured = format!("{count} inputs in {seconds:.2} s");
        report(
            &format!("`fuzz {fuzzer}`, one core"),
            &measured,
            "",
            (f64::from(count) / seconds, " a second"),
            Target::AtLeast(least),
        );
    }
}
