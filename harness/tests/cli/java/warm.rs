//! A verdict never depends on warmth.

mod launch;

use serde_json::Value;

use super::{fixtures, has_jdk};
use crate::support::{Ran, Sandbox, repository};

/// What `tests/fixtures/puppet` can do, the verdict that it earns, and whether it takes a cold process.
const ACTS: &[(&str, &str, bool)] = &[
    ("runtime-exit", "rejected-valid", false),
    ("halt", "rejected-valid", false),
    ("reference", "rejected-valid", false),
    ("callback", "rejected-valid", false),
    ("initialiser", "rejected-valid", false),
    ("catch", "rejected-valid", false),
    ("finally", "rejected-valid", false),
    ("unflushed", "runtime-fault", false),
    ("close", "rejected-valid", false),
    ("litter", "rejected-valid", false),
    ("reflection", "rejected-valid", true),
    ("raw", "rejected-valid", true),
    ("property", "rejected-valid", true),
    ("flood", "rejected-valid", true),
    ("thread", "wrong-output", true),
    ("throw", "compiler-crash", false),
    ("overflow", "compiler-crash", true),
    ("spin", "compiler-timeout", true),
];

/// The report on a suite in which each of `words` is a case, and the puppet's log.
fn perform(words: &[&str], options: &str) -> (Value, String) {
    let sandbox = Sandbox::new();
    for (index, word) in words.iter().enumerate() {
        sandbox
            .write(&format!("cases/{index:03}.toml"), format!("source = '{word}'\n[expect]\noutput = [1]\n"));
    }
    let mut command = sandbox
        .java_command(&format!("check --suite cases --format json --jobs 1 --hints case {options} --java"));
    command.arg(fixtures().join("puppet")).env("PUPPET_LOG", sandbox.path("log"));
    let mut report = Ran::of(&mut command, "").json();
    // The frame in which the stack runs out differs from one JVM to the next.
    for case in report["cases"].as_array_mut().unwrap().iter_mut().filter(|case| case["source"] == "overflow")
    {
        case["compiler_output"].take();
    }
    (report, sandbox.read("log"))
}

#[test]
#[ignore = "slow"]
fn nothing_that_a_run_does_shows_in_its_verdict_or_the_next() {
    if !has_jdk() {
        return;
    }
    let words = Vec::from_iter(ACTS.iter().flat_map(|&(word, ..)| [word, "plain"]));
    let (warm, log) = perform(&words, "--timeout 2");
    for (index, (word, verdict, needs_process)) in ACTS.iter().enumerate() {
        assert_eq!(warm["cases"][2 * index]["verdict"], *verdict, "{word}");
        assert_eq!(warm["cases"][2 * index + 1]["status"], "pass", "after {word}");
        assert!(log.contains(&format!("\n{word} warm")), "{word}");
        assert!(log.contains(&format!("\n{word} cold")) || !needs_process, "{word}");
    }
    let is_sampled = |act: &&(&str, &str, bool)| !act.2 && log.contains(&format!("\n{} cold", act.0));
    assert!(ACTS.iter().filter(is_sampled).count() <= 2, "only a sample of the others is run cold:\n{log}");
    assert_eq!(log.matches("plain warm").count(), ACTS.len());
    assert_eq!(warm["cases"][0]["compiler_output"], "日本語 case.k main\n");

    let (cold, log) = perform(&words, "--timeout 2 --cold");
    assert!(!log.contains("warm"));
    // The puppet runs other lines to log its warmth, so its problems may differ.
    assert_eq!(warm["cases"], cold["cases"]);
}

#[test]
#[ignore = "slow"]
fn a_worker_full_of_exited_runs_is_replaced() {
    if !has_jdk() {
        return;
    }
    let (report, log) = perform(&[&["finally"; 1050][..], &["plain"]].concat(), "");
    assert_eq!((&report["summary"]["failed"], &report["summary"]["passed"]), (&1050.into(), &1.into()));
    assert_eq!(log.matches("finally warm").count(), 1050);
    // One that ran out of memory would go on, and pass.
    assert_eq!(perform(&["hoard"; 10], "").0["summary"]["failed"], 10);
}

#[test]
fn asking_the_runtime_about_its_memory_keeps_a_run_warm() {
    if !has_jdk() {
        return;
    }
    let (report, log) = perform(&["runtime"], "");
    assert_eq!(report["summary"]["passed"], 1);
    assert!(log.contains("runtime warm") && !log.contains("runtime cold"), "{log}");
}

#[test]
fn a_stack_that_only_tracing_overflows_is_no_failure() {
    if !has_jdk() {
        return;
    }
    let usual_remarks = perform(&["plain"], "").0["remarks"].take();
    for options in ["", "--cold"] {
        let (report, _) = perform(&["nearly-overflow"], options);
        assert_eq!(report["summary"]["passed"], 1, "{options}");
        // Another remark would say that a failure came out differently, and that everything was run again.
        assert_eq!(report["remarks"], usual_remarks, "{options}");
    }
}

#[test]
fn an_overflow_of_the_stack_is_confirmed_only_once() {
    if !has_jdk() {
        return;
    }
    let (report, log) = perform(&["overflow"], "");
    assert_eq!(report["cases"][0]["verdict"], "compiler-crash");
    let runs = |warmth| log.matches(&format!("overflow {warmth}")).count();
    // One more is the sample of the failures.
    assert!((1..=runs("warm") + 1).contains(&runs("cold")), "{log}");
}

#[test]
fn a_faulty_compiler_gets_the_same_report_warm_and_cold() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.java_sources("src/kc", "divide-assign-multiplies");
    // Behind a filter, a warm run would also draw on the rest of the suite.
    for (folder, start) in [("assignment", "divide"), ("lexical", "char-"), ("checks/redeclared", "")] {
        for entry in repository().join("conformance/k20").join(folder).read_dir().unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            if name.starts_with(start) {
                sandbox.write(&format!("cases/{folder}/{name}"), std::fs::read(entry.path()).unwrap());
            }
        }
    }
    // Only a warm compiler is experimented on, so only there is a place confirmed.
    let report = |temperature| {
        let line = format!("check --suite cases --java . --format json --hints case {temperature}");
        sandbox.with_java(&line).exits(1).stdout
    };
    assert_eq!(report(""), report("--cold"));
}
