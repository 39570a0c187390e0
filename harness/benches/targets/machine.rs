//! The VSM, on the reference's plain code, against Lua on the same algorithm.

use std::fs::File;
use std::path::Path;

use crate::{KCONFORM, Target, best, command, report, write};

/// The programs in `benches/programs/`, and the size that each reads.
const PROGRAMS: [(&str, u32); 5] =
    [("trial-division", 600_000), ("sieve", 200), ("sort", 5_000), ("knapsack", 3_000), ("queens", 11)];

pub(crate) fn against_lua(folder: &Path) {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    for (name, size) in PROGRAMS {
        let input = write(folder, "input", format!("{size}\n"));
        let [(ours, answer), (lua, lua_answer)] = best(7, || {
            [(KCONFORM, format!("run {name}.k")), ("lua5.4", format!("{name}.lua"))].map(|(program, line)| {
                let mut command = command(program, &programs, &line);
                command.stdin(File::open(&input).expect("the input was just written"));
                command
            })
        });
        assert_eq!(answer.trim(), lua_answer.trim(), "{name}");
        report(
            &format!("VSM: {name}"),
            &format!("{ours:.3} s"),
            &format!("Lua 5.4: {lua:.3} s"),
            (ours / lua, "×"),
            Target::AtMost(1.0),
        );
    }
}
