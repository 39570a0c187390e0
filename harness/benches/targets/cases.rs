//! Which K20 cases catch a fault that the others miss.
//!
//! Each planted fault of the three Java test compilers is checked alone. A case catches a fault if its
//! verdict is not the one that the correct compiler gets. The mutants of the reference count as faults too,
//! if the output of `cargo mutants` is at hand. A covering set is then picked greedily: again and again,
//! the case that catches the most faults that are still uncaught.
//!
//! | variable | meaning | default |
//! |---|---|---|
//! | `CASES_KCONFORM` | the binary whose cases are measured | the one built with this benchmark |
//! | `CASES_COMPILERS` | whose planted faults are tried | `fixture,sprawl,ladder` |
//! | `CASES_FOLDER` | keeps builds and results, and gets the lists of cases | `cases` in Cargo's temporary folder |
//! | `CASES_MUTANTS` | a `mutants.out` folder | none |

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::diagnosis::setting;
use crate::students::{self, Student};
use crate::{KCONFORM, Target, command, report, timed, write};

/// The compiler in `tests/fixtures/java`.
const FIXTURE: &str = "fixture";

/// The ids of some cases.
type Cases = BTreeSet<String>;

/// A compiler's sources, by their paths within the project.
type Sources = BTreeMap<String, String>;

/// The verdict of each case that ran. A case that passes has none.
type Verdicts = BTreeMap<String, Option<String>>;

pub(crate) fn worth(_temporary: &Path) {
    let absolute = |path: PathBuf| std::path::absolute(path).expect("a path");
    let kconform = absolute(setting("CASES_KCONFORM", KCONFORM.into()));
    let folder = absolute(setting("CASES_FOLDER", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cases")));
    fs::create_dir_all(&folder).expect("a writable folder");
    let (_, reference) = timed(&mut command(&kconform, &folder, "check --reference --format json"));
    let all = Report::parse(reference.as_bytes()).cases.into_iter().map(|case| case.id).collect();
    let bench = Bench { kconform, folder, all };

    let mut catches = Catches::default();
    for name in setting("CASES_COMPILERS", format!("{FIXTURE},{}", students::NAMES.join(","))).split(',') {
        if name == FIXTURE {
            bench.add_fixture(&mut catches);
        } else {
            bench.add_student(&Student::load(name), &mut catches);
        }
    }
    let (planted, caught) = (catches.faults.len(), catches.caught().count());
    report(
        "planted faults that the K20 suite catches",
        &format!("{caught} faults"),
        &format!("{planted} faults"),
        (100.0 * caught as f64 / planted as f64, "%"),
        Target::AtLeast(100.0),
    );
    if let Some(mutants) = env::var_os("CASES_MUTANTS") {
        catches.faults.extend(caught_mutants(Path::new(&mutants)));
        catches.tried.extend(bench.all.iter().cloned());
    }
    bench.print(&catches);
}

#[derive(Deserialize)]
struct Report {
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    id: String,
    status: String,
    verdict: Option<String>,
}

impl Report {
    fn parse(json: &[u8]) -> Self {
        serde_json::from_slice(json).expect("a JSON report")
    }
}

#[derive(Default)]
struct Catches {
    /// For each fault, the cases that catch it.
    faults: Vec<Cases>,
    /// The cases that ran on any of the compilers.
    tried: Cases,
}

impl Catches {
    fn add(&mut self, correct: &Verdicts, faulty: Verdicts) {
        self.tried.extend(correct.keys().cloned());
        let differs =
            |(id, verdict): &(String, Option<String>)| verdict.is_some() && correct.get(id) != Some(verdict);
        self.faults.push(faulty.into_iter().filter(differs).map(|(id, _)| id).collect());
    }

    fn caught(&self) -> impl Iterator<Item = &Cases> {
        self.faults.iter().filter(|cases| !cases.is_empty())
    }

    fn only_catchers(&self) -> Cases {
        self.faults.iter().filter(|cases| cases.len() == 1).flatten().cloned().collect()
    }

    fn covering_set(&self) -> Cases {
        let mut chosen = self.only_catchers();
        loop {
            let mut gains = BTreeMap::<&String, usize>::new();
            for id in self.caught().filter(|cases| cases.is_disjoint(&chosen)).flatten() {
                *gains.entry(id).or_default() += 1;
            }
            let Some((best, _)) = gains.into_iter().max_by_key(|&(_, gain)| gain) else { return chosen };
            chosen.insert(best.clone());
        }
    }
}

/// For each mutant that a case caught, the failing tests that its log lists. One that hung lists none.
fn caught_mutants(output: &Path) -> Vec<Cases> {
    let logs = output.join("log").read_dir().expect("CASES_MUTANTS names a mutants.out folder");
    let id = |line: &str| Some(line.trim().strip_prefix("case::k20/")?.strip_suffix(".toml")?.to_owned());
    let mut mutants = Vec::new();
    for log in logs.flatten() {
        let bytes = fs::read(log.path()).expect("a readable log");
        mutants.push(Cases::from_iter(String::from_utf8_lossy(&bytes).lines().filter_map(id)));
    }
    mutants.retain(|cases| !cases.is_empty());
    mutants
}

struct Bench {
    kconform: PathBuf,
    folder: PathBuf,
    all: Cases,
}

impl Bench {
    fn add_fixture(&self, catches: &mut Catches) {
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/java");
        let read = |file: &str| fs::read_to_string(fixture.join(file)).expect("a file of the test compiler");
        let mut sources = Sources::new();
        for entry in fixture.join("src/kc").read_dir().expect("a folder of sources").flatten() {
            let file = format!("src/kc/{}", entry.file_name().display());
            sources.insert(file.clone(), read(&file));
        }
        let correct = self.check(&sources, "none", "");
        for row in read("faults.tsv").lines() {
            if let [fault, "lexer" | "parser" | "programs", _] = Vec::from_iter(row.split('\t'))[..] {
                catches.add(&correct, self.check(&sources, "none", fault));
            }
        }
    }

    fn add_student(&self, student: &Student, catches: &mut Catches) {
        let extensions = student.extensions();
        let correct = self.check(&student.sources_with(&[]), &extensions, "");
        for fault in &student.faults {
            catches.add(&correct, self.check(&student.sources_with(&[fault]), &extensions, ""));
        }
    }

    /// `switch` is a fault that the compiler turns on when it runs. The verdicts are kept for as long as the
    /// sources and the ids of the cases stay the same.
    fn check(&self, sources: &Sources, extensions: &str, switch: &str) -> Verdicts {
        let digest = Sha256::digest(format!("{extensions} {switch} {sources:?} {:?}", self.all));
        let key: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let file = format!("verdicts/{key}.json");
        let kept = fs::read(self.folder.join(&file)).unwrap_or_default();
        if let Ok(verdicts) = serde_json::from_slice(&kept) {
            return verdicts;
        }
        let project = tempfile::tempdir().expect("a temporary folder");
        for (name, text) in sources {
            write(project.path(), name, text);
        }
        let line = format!("check --ext {extensions} --hints case --format json --java");
        let mut check = command(&self.kconform, &self.folder, &line);
        check.arg(project.path()).env("KC_FAULT", switch).env("KCONFORM_CACHE", self.folder.join("cache"));
        let output = check.output().expect("kconform starts");
        assert!(!output.stdout.is_empty(), "{check:?}\n{}", String::from_utf8_lossy(&output.stderr));
        let ran = Report::parse(&output.stdout).cases.into_iter().filter(|case| case.status != "skip");
        let verdicts: Verdicts = ran.map(|case| (case.id, case.verdict)).collect();
        write(&self.folder, &file, serde_json::to_vec(&verdicts).expect("plain data"));
        verdicts
    }

    /// The table has other columns than that of the targets, so it goes to standard error.
    fn print(&self, catches: &Catches) {
        let catchers: Cases = catches.faults.iter().flatten().cloned().collect();
        let columns = [
            ("cases", self.all.clone()),
            ("tried", catches.tried.clone()),
            ("only catcher", catches.only_catchers()),
            ("covering set", catches.covering_set()),
            ("catch nothing", &catches.tried - &catchers),
        ];
        let row = |label: &str, prefix: &str| {
            let count = |cases: &Cases| cases.iter().filter(|id| id.starts_with(prefix)).count();
            let cells: Vec<String> = columns.iter().map(|(_, cases)| count(cases).to_string()).collect();
            eprintln!("| {label} | {} |", cells.join(" | "));
        };
        let names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
        eprintln!("\n| folder | {} |\n|---|{}", names.join(" | "), "---|".repeat(names.len()));
        let folders: BTreeSet<&str> = self.all.iter().filter_map(|id| Some(id.split_once('/')?.0)).collect();
        for folder in folders {
            row(folder, &format!("{folder}/"));
        }
        row(&format!("all, on {} faults", catches.faults.len()), "");
        for (name, cases) in &columns[2..] {
            let list: String = cases.iter().map(|id| format!("{id}\n")).collect();
            let file = write(&self.folder, &format!("{}.txt", name.replace(' ', "-")), list);
            eprintln!("{name}: {}", file.display());
        }
    }
}
