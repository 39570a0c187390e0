//! A student-style compiler with faults planted in it, for the tests of diagnosis and of the fuzzers.

use serde_json::Value;

use crate::support::students::Student;
use crate::support::{Ran, Sandbox};

pub(super) const PARSER: &str = "src/kc/Kc.java";

/// The compiler `sprawl` in the folder `compiler` of a sandbox.
pub(super) struct Submission {
    pub(super) sandbox: Sandbox,
    pub(super) student: Student,
}

impl Submission {
    pub(super) fn with(faults: &[&str]) -> Self {
        let (sandbox, student) = (Sandbox::new(), Student::load("sprawl"));
        student.plant(&Vec::from_iter(faults.iter().map(|id| student.fault(id))), &sandbox.path("compiler"));
        Self { sandbox, student }
    }

    pub(super) fn parser(&self) -> String {
        self.sandbox.read(&format!("compiler/{PARSER}"))
    }

    /// Replaces `old` in the parser, and gives the number of its line.
    pub(super) fn edit(&self, old: &str, new: &str) -> u64 {
        let parser = self.parser();
        assert_eq!(parser.matches(old).count(), 1, "{old}");
        self.sandbox.write(&format!("compiler/{PARSER}"), parser.replace(old, new));
        parser[..parser.find(old).unwrap()].matches('\n').count() as u64 + 1
    }

    pub(super) fn run(&self, command: &str) -> Ran {
        self.sandbox
            .with_java(&format!("{command} --java compiler --ext {}", self.student.extensions()))
            .exits(1)
    }

    pub(super) fn problems(&self) -> Vec<Value> {
        self.run("check --format json").json()["problems"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub(super) fn only_problem(&self) -> Value {
        let problems = self.problems();
        assert_eq!(problems.len(), 1, "{:#?}", titles(&problems));
        problems[0].clone()
    }
}

pub(super) fn titles(problems: &[Value]) -> Vec<&str> {
    problems.iter().map(|problem| problem["title"].as_str().unwrap()).collect()
}

#[track_caller]
pub(super) fn assert_has_place(problem: &Value, method: &str, line: u64) {
    let places = problem["places"].as_array().unwrap();
    let is_it =
        |place: &Value| place["method"] == method && place["line"].as_u64().unwrap().abs_diff(line) <= 3;
    assert!(places.len() <= 3 && places.iter().any(is_it), "{method}:{line} is not among {places:#?}");
}
