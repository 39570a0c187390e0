//! What it costs to look for fixes, on the student-style compilers with ten faults at once.
//!
//! `FIXES_RELEASE` names the binary of the last release, for the ratio that the target is about. `FIXES_ROUNDS` (3)
//! is the number of runs of each side. `DIAGNOSIS_COMPILER` works as in `diagnosis.rs`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::diagnosis::setting;
use crate::students::{self, Student};
use crate::{KCONFORM, Target, command, report};

const FAULTS_AT_ONCE: usize = 10;
const MOST_TIMES_AS_LONG: f64 = 8.0;
const MOST_MEBIBYTES: f64 = 1024.0;
const BETWEEN_SAMPLES: Duration = Duration::from_millis(20);

pub(crate) fn ten_faults(folder: &Path) {
    let release = std::env::var_os("FIXES_RELEASE").map(|path| std::path::absolute(path).expect("a path"));
    for name in students::NAMES {
        if setting("DIAGNOSIS_COMPILER", name.to_owned()) != name {
            continue;
        }
        let (student, folder) = (Student::load(name), folder.join(name));
        student.plant(&student.mixes_of(FAULTS_AT_ONCE, 1, 1)[0], &folder.join("mix"));
        let (mut with_fixes, mut without, mut released) = (Vec::new(), Vec::new(), Vec::new());
        for round in 0..setting("FIXES_ROUNDS", 3) {
            // Each round has a new cache, which holds the project's build and no experiment when the clock starts.
            let check = |binary: &Path, cache: &str, options: &str| {
                let options = format!("--ext {} {options}", student.extensions());
                Usage::of_check(binary, &folder, &format!("{cache}-{round}"), &options)
            };
            check(KCONFORM.as_ref(), "cache", "--hints case");
            without.push(check(KCONFORM.as_ref(), "cache", "--hints case"));
            with_fixes.push(check(KCONFORM.as_ref(), "cache", "--hints fix"));
            if let Some(release) = &release {
                check(release, "release-cache", "");
                released.push(check(release, "release-cache", ""));
            }
        }
        let (seconds, fixes) = (least_seconds(&with_fixes), with_fixes[0].fixes);
        assert!(fixes > 0, "{name}: no fix was found, so the time says nothing");
        for (beside, runs) in [("`--hints case`", without), ("the release", released)] {
            if !runs.is_empty() {
                report(
                    &format!("{name}: looking for the fixes of ten faults"),
                    &format!("{fixes} fixes in {seconds:.1} s"),
                    &format!("{beside}: {:.2} s", least_seconds(&runs)),
                    (seconds / least_seconds(&runs), "×"),
                    Target::AtMost(MOST_TIMES_AS_LONG),
                );
            }
        }
        let what = format!("{name}: peak memory while looking for fixes");
        let peak = with_fixes.iter().map(|usage| usage.peak_kibibytes).max().unwrap_or(0);
        if peak == 0 {
            println!("| {what} | skipped: it needs /proc | | | | |");
            continue;
        }
        let mebibytes = peak as f64 / 1024.0;
        report(&what, "all our processes together", "", (mebibytes, " MiB"), Target::AtMost(MOST_MEBIBYTES));
    }
}

/// What one `check` took, and how many fixes it found.
struct Usage {
    seconds: f64,
    peak_kibibytes: u64,
    fixes: usize,
}

impl Usage {
    fn of_check(binary: &Path, folder: &Path, cache: &str, options: &str) -> Self {
        let mut check = command(binary, folder, &format!("check --java mix --output report.json {options}"));
        check.env("KCONFORM_CACHE", folder.join(cache)).stdout(Stdio::null()).stderr(Stdio::null());
        let (start, mut peak_kibibytes) = (Instant::now(), 0);
        let mut child = check.spawn().expect("kconform starts");
        let status = loop {
            if let Some(status) = child.try_wait().expect("a child to wait for") {
                break status;
            }
            peak_kibibytes = peak_kibibytes.max(resident_kibibytes(&child.id().to_string()));
            std::thread::sleep(BETWEEN_SAMPLES);
        };
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(status.code(), Some(1), "{check:?}");
        let report = fs::read(folder.join("report.json")).expect("a report");
        let report: Value = serde_json::from_slice(&report).expect("a JSON report");
        let problems = report["problems"].as_array().expect("a list of problems");
        let fixes = problems.iter().filter(|problem| problem["fix"].is_object()).count();
        Self { seconds, peak_kibibytes, fixes }
    }
}

fn least_seconds(runs: &[Usage]) -> f64 {
    runs.iter().map(|usage| usage.seconds).fold(f64::INFINITY, f64::min)
}

/// The memory of the process `id` and of all below it. A page that two of them share counts twice.
fn resident_kibibytes(id: &str) -> u64 {
    let read = |file: PathBuf| fs::read_to_string(file).unwrap_or_default();
    let process = Path::new("/proc").join(id);
    let status = read(process.join("status"));
    let own =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    let threads = process.join("task").read_dir().into_iter().flatten().flatten();
    let children: String = threads.map(|thread| read(thread.path().join("children"))).collect();
    own.unwrap_or(0) + children.split_whitespace().map(resident_kibibytes).sum::<u64>()
}
