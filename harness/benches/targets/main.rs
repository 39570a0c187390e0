//! The speed and memory targets, each measured beside its peer in one run.
//!
//! `cargo bench` runs them all, and `cargo bench -- vsm java` those named. A figure is the best of
//! a few runs, and the runs of the two sides alternate. `docs/internals/measurements.md` has the results.

mod cases;
mod class;
mod diagnosis;
mod findings;
mod fixes;
mod java;
mod machine;
mod runner;
mod scaling;
#[path = "../../tests/cli/support/students.rs"]
mod students;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const KCONFORM: &str = env!("CARGO_BIN_EXE_kconform");

/// A benchmark's name, the tools that it needs, and its function, which gets a folder to work in.
type Benchmark = (&'static str, &'static [&'static str], fn(&Path));

const BENCHMARKS: &[Benchmark] = &[
    ("vsm", &["lua5.4"], machine::against_lua),
    ("suite", &[], runner::suite),
    ("runner", &["lit"], runner::against_lit),
    ("compiler", &[], scaling::compiler),
    ("scaling", &["time"], scaling::tenfold),
    ("fuzz", &[], runner::fuzzers),
    ("java", &["javac"], java::warm_against_cold),
    ("students", &["javac", "time"], java::student_style),
    ("diagnosis", &["javac"], diagnosis::mixes),
    ("fixes", &["javac"], fixes::ten_faults),
    ("findings", &["javac"], findings::ten_faults),
    ("cases", &["javac"], cases::worth),
    ("grade", &["javac", "time"], class::hundred),
    ("thousand", &["javac", "time"], class::thousand),
];

fn main() {
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with('-'));
    // `cargo test --all-targets` starts this program too, without the flag and unoptimised.
    if !flags.iter().any(|flag| flag == "--bench") {
        return;
    }
    println!("| what | measured | beside | result | target | |\n|---|---|---|---|---|---|");
    for (name, tools, run) in
        BENCHMARKS.iter().filter(|(name, ..)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        match tools.iter().find(|tool| which::which(tool).is_err()) {
            Some(tool) => println!("| {name} | skipped: it needs {tool} | | | | |"),
            None => run(tempfile::tempdir().expect("a temporary folder").path()),
        }
    }
}

enum Target {
    AtMost(f64),
    AtLeast(f64),
}

/// Prints a row of the table.
fn report(what: &str, measured: &str, beside: &str, (result, unit): (f64, &str), target: Target) {
    let (met, bound) = match target {
        Target::AtMost(most) => (result <= most, format!("at most {most}{unit}")),
        Target::AtLeast(least) => (result >= least, format!("at least {least}{unit}")),
    };
    let digits = if result < 20.0 { 2 } else { 0 };
    println!(
        "| {what} | {measured} | {beside} | {result:.digits$}{unit} | {bound} | {} |",
        if met { "met" } else { "MISSED" }
    );
}

fn command(program: impl AsRef<OsStr>, folder: &Path, line: &str) -> Command {
    let mut command = Command::new(program);
    command.args(line.split_whitespace()).current_dir(folder).stdin(Stdio::null());
    command
}

fn write(folder: &Path, name: &str, text: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().expect("a file has a folder"))
        .and_then(|()| fs::write(&path, text))
        .expect("a writable folder");
    path
}

/// Runs `command`, which must succeed, and gives its seconds and what it printed.
fn timed(command: &mut Command) -> (f64, String) {
    let start = Instant::now();
    let output = command.output().expect("the command starts");
    let seconds = start.elapsed().as_secs_f64();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    assert!(output.status.success(), "{command:?}\n{}{}", text(&output.stdout), text(&output.stderr));
    (seconds, text(&output.stdout))
}

/// The least seconds that each of `commands` takes in `rounds` rounds, and what each printed.
fn best<const N: usize>(rounds: usize, commands: impl Fn() -> [Command; N]) -> [(f64, String); N] {
    let runs = (0..rounds).map(|_| commands().map(|mut command| timed(&mut command)));
    let least = |best: [(f64, String); N], next: [(f64, String); N]| {
        std::array::from_fn(|side| (best[side].0.min(next[side].0), next[side].1.clone()))
    };
    runs.reduce(least).expect("at least one round")
}
