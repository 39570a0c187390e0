//! The compiler's speed, and how time and memory grow with the input.

use std::path::Path;

use crate::runner::write_cases;
use crate::{KCONFORM, Target, best, command, report, timed, write};

/// Ten lines, with about eight tokens to a line.
const TEN_LINES: &str = "    x = x + y * 3 - a[i % 8];
    if (x > y && y != 0) {
        a[i] += x / 7;
    }
    while (i < 8) ++i;
    outputint(+(x, y, 0x1F));
    for (i = 0; i < 4; i++) {
        y = -y + 'a';
    }
    total = total + count;
";

fn write_source(folder: &Path, name: &str, lines: usize) {
    write(
        folder,
        name,
        format!("main() {{\n    int x, y, i, total, count, a[16];\n{}}}\n", TEN_LINES.repeat(lines / 10)),
    );
}

pub(crate) fn compiler(folder: &Path) {
    write_source(folder, "long.k", 1_000_000);
    let [(seconds, _)] = best(5, || [command(KCONFORM, folder, "compile long.k -o long.asm")]);
    report(
        "the compiler, file to file",
        &format!("a million lines in {seconds:.2} s"),
        "",
        (1.0 / seconds, " million lines a second"),
        Target::AtLeast(1.0),
    );
}

pub(crate) fn tenfold(folder: &Path) {
    write_source(folder, "1.k", 100_000);
    write_source(folder, "10.k", 1_000_000);
    write_cases(folder, "1", 3_000);
    write_cases(folder, "10", 30_000);
    for (what, line) in
        [("the source (a million lines)", "compile N.k -o N.asm"), ("the cases (30,000)", "check --suite N")]
    {
        let sized = |size| line.replace('N', size);
        let [(small, _), (large, _)] =
            best(5, || ["1", "10"].map(|size| command(KCONFORM, folder, &sized(size))));
        report(
            &format!("time for ten times {what}"),
            &format!("{large:.3} s"),
            &format!("{small:.3} s"),
            (large / small, "×"),
            Target::AtMost(12.0),
        );
        let [small, large] = ["1", "10"].map(|size| {
            timed(command("time", folder, "-f %M -o peak").arg(KCONFORM).args(sized(size).split(' ')));
            let kilobytes = std::fs::read_to_string(folder.join("peak"))
                .ok()
                .and_then(|text| text.trim().parse::<f64>().ok());
            kilobytes.expect("GNU time gives the peak memory") / 1024.0
        });
        report(
            &format!("memory for ten times {what}"),
            &format!("{large:.0} MiB"),
            &format!("{small:.0} MiB"),
            (large / small, "×"),
            Target::AtMost(12.0),
        );
    }
}
