//! How well `check` turns failures into faults, on the student-style compilers with several faults at once.
//!
//! `tests/cli/support/scoring.rs` does the counting. These environment variables help with work on `diagnose`:
//!
//! | variable | meaning | default |
//! |---|---|---|
//! | `DIAGNOSIS_KCONFORM` | the binary to measure | the one built with this benchmark |
//! | `DIAGNOSIS_COMPILER` | `sprawl`, `ladder`, `arbor` or `tangle` | all four |
//! | `DIAGNOSIS_SEED`, `DIAGNOSIS_MIXES` | which mixes, and how many | 1 and 12 |
//! | `DIAGNOSIS_FOLDER` | keeps sources, reports, builds and the results of single faults | a temporary one |
//! | `DIAGNOSIS_VERBOSE` | if it is 1, each miss is described on standard error | 0 |

use std::env;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::students::scoring::{Bench, Tally};
use crate::students::{self, Student};
use crate::{KCONFORM, Target, report};

// The targets, as percentages of the faults.
const FIRST_PLACE_IN_K20: f64 = 85.0;
const FIRST_PLACE_ELSEWHERE: f64 = 75.0;
const ONE_PROBLEM: f64 = 90.0;
const WITH_FIX: f64 = 50.0;

/// The most confirmed places of 30 that may be wrong.
const WRONG_IN_30: f64 = 1.0;

pub(crate) fn mixes(temporary: &Path) {
    let absolute = |path: PathBuf| std::path::absolute(path).expect("a path");
    let kconform = absolute(setting("DIAGNOSIS_KCONFORM", KCONFORM.into()));
    let folder = absolute(setting("DIAGNOSIS_FOLDER", temporary.into()));
    for name in students::ALL {
        if setting("DIAGNOSIS_COMPILER", name.to_owned()) != name {
            continue;
        }
        let bench = Bench::new(name, &kconform, &folder, setting("DIAGNOSIS_VERBOSE", 0) == 1);
        print(name, &bench.measure(setting("DIAGNOSIS_SEED", 1), setting("DIAGNOSIS_MIXES", 12)));
    }
}

pub(crate) fn setting<T: FromStr<Err: Display>>(variable: &str, default: T) -> T {
    match env::var(variable) {
        Ok(text) => text.parse().unwrap_or_else(|error| panic!("{variable}: {error}")),
        Err(_) => default,
    }
}

fn print(name: &str, tally: &Tally) {
    let ratio = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
    report(
        &format!("{name}: problems for each fault"),
        &format!("{} problems", tally.problems),
        &format!("{} faults, and {} hidden by others", tally.faults, tally.hidden),
        (ratio(tally.problems, tally.faults), ""),
        Target::AtMost(1.2),
    );
    let is_k20 = Student::load(name).course().is_none();
    let right_place = if is_k20 { FIRST_PLACE_IN_K20 } else { FIRST_PLACE_ELSEWHERE };
    for (what, count, percent) in [
        ("the first place is within 3 lines", tally.first_place, right_place),
        ("one of three places is within 3 lines", tally.any_place, right_place),
        ("faults told as one problem", tally.one_problem, ONE_PROBLEM),
        ("faults whose problem has a fix", tally.with_fix, WITH_FIX),
    ] {
        report(
            &format!("{name}: {what}"),
            &format!("{count} faults"),
            &format!("{} faults", tally.faults),
            (100.0 * ratio(count, tally.faults), "%"),
            Target::AtLeast(percent),
        );
    }
    report(
        &format!("{name}: confirmed places that are wrong"),
        &format!("{} places", tally.wrongly_confirmed),
        &format!("{} confirmed places", tally.confirmed),
        (ratio(30 * tally.wrongly_confirmed, tally.confirmed), " in 30"),
        Target::AtMost(WRONG_IN_30),
    );
    report(
        &format!("{name}: fixes that do what they say"),
        &format!("{} fixes", tally.fixes_that_hold),
        &format!("{} fixes", tally.fixes),
        (100.0 - 100.0 * ratio(tally.fixes - tally.fixes_that_hold, tally.fixes), "%"),
        Target::AtLeast(100.0),
    );
}
