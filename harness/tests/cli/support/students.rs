//! The student-style compilers in `tests/fixtures/students`, and the faults that can be planted in them.
//!
//! A fault is a list of edits to a correct compiler's sources, so nothing in the faulty sources gives its
//! place away. Several faults at once are a mix. Every edit is located in the correct sources, and planting
//! works out which lines it ends up on. The tests and the benchmarks share this file.

#[path = "scoring.rs"]
pub(crate) mod scoring;

use std::collections::BTreeMap;
use std::fs;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use serde::Deserialize;

/// The K20 compilers.
#[allow(dead_code, reason = "only the benchmarks use it")]
pub(crate) const NAMES: [&str; 2] = ["sprawl", "ladder"];

/// The K20 compilers and the Minnow interpreters. The second of each pair is held out.
pub(crate) const ALL: [&str; 4] = ["sprawl", "ladder", "arbor", "tangle"];

/// The fault that makes a compiler loop for ever on many cases. It is for measuring speed, and is in no mix.
pub(crate) const HANGS_OFTEN: &str = "hangs-often";

const FAULTS_IN_A_MIX: RangeInclusive<usize> = 6..=12;

/// How many of the 46 faults in five real K20 compilers were of each kind. Mixes have these proportions.
pub(crate) const KINDS: [(Kind, usize); 7] = [
    (Kind::MissingElse, 13),
    (Kind::MissingCheck, 9),
    (Kind::Swap, 8),
    (Kind::MissingStatement, 6),
    (Kind::ExtraBranch, 4),
    (Kind::MissingFeature, 4),
    (Kind::LoopState, 2),
];

/// What is wrong in the source. The README of the fixtures says what fixes each kind.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    MissingElse,
    MissingCheck,
    Swap,
    MissingStatement,
    ExtraBranch,
    MissingFeature,
    LoopState,
}

/// The text of each source file, by its path within the project.
pub(crate) type Sources = BTreeMap<String, String>;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) struct Student {
    /// The course's folder among the fixtures, if the course is not K20.
    course: Option<String>,
    main_class: Option<String>,
    #[serde(default)]
    extensions: Vec<String>,
    #[serde(rename = "fault")]
    pub(crate) faults: Vec<Fault>,
    /// The correct sources.
    #[serde(skip)]
    sources: Sources,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) struct Fault {
    pub(crate) id: String,
    pub(crate) kind: Kind,
    pub(crate) summary: String,
    pub(crate) missing_code: bool,
    /// The Java method that holds the true place.
    pub(crate) method: String,
    #[serde(default)]
    conflicts: Vec<String>,
    /// The first one is the true place.
    #[serde(rename = "edit")]
    edits: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    file: String,
    old: String,
    new: String,
    /// Where `old` starts in the correct source, in bytes.
    #[serde(skip)]
    start: usize,
}

/// Where a fault is in the sources of a mix. Lines count from 1.
#[derive(Debug, PartialEq)]
pub(crate) struct TruePlace {
    pub(crate) file: String,
    pub(crate) lines: RangeInclusive<usize>,
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/students")
}

fn write_sources(sources: &Sources, folder: &Path) {
    for (file, text) in sources {
        let path = folder.join(file);
        fs::create_dir_all(path.parent().expect("a file has a folder")).expect("a writable folder");
        fs::write(path, text).expect("a writable folder");
    }
}

impl Student {
    /// Panics unless the `old` text of every edit occurs exactly once in its file.
    pub(crate) fn load(name: &str) -> Self {
        let folder = fixtures().join(name);
        let read = |file: &str| match fs::read_to_string(folder.join(file)) {
            Ok(text) => text.replace("\r\n", "\n"),
            Err(error) => panic!("{name}/{file}: {error}"),
        };
        let mut student: Self = toml::from_str(&read("faults.toml")).expect("a list of faults");
        let mut folders = vec![String::from("src")];
        while let Some(inner) = folders.pop() {
            for entry in folder.join(&inner).read_dir().expect("a folder of sources").flatten() {
                let path = format!("{inner}/{}", entry.file_name().display());
                if entry.path().is_dir() {
                    folders.push(path);
                } else {
                    student.sources.insert(path.clone(), read(&path));
                }
            }
        }
        for fault in &mut student.faults {
            for edit in &mut fault.edits {
                let source = &student.sources[&edit.file];
                edit.start = match (source.find(&edit.old), source.rfind(&edit.old)) {
                    (Some(first), Some(last)) if first == last => first,
                    _ => panic!("{name}, {}: the old text must occur once in {}", fault.id, edit.file),
                };
            }
        }
        student
    }

    /// The value of `--ext` for this compiler.
    pub(crate) fn extensions(&self) -> String {
        if self.extensions.is_empty() { "none".into() } else { self.extensions.join(",") }
    }

    /// The folder of its course, or `None` for K20.
    pub(crate) fn course(&self) -> Option<PathBuf> {
        self.course.as_ref().map(|course| fixtures().join(course))
    }

    /// The options that `check` needs for this compiler, other than `--java`.
    pub(crate) fn options(&self) -> Vec<String> {
        let mut options = vec!["--ext".into(), self.extensions()];
        if let Some(course) = self.course() {
            options.extend(["--course".into(), course.display().to_string()]);
        }
        if let Some(class) = &self.main_class {
            options.extend(["--main-class".into(), class.clone()]);
        }
        options
    }

    pub(crate) fn fault(&self, id: &str) -> &Fault {
        self.faults.iter().find(|fault| fault.id == id).unwrap_or_else(|| panic!("there is no fault {id}"))
    }

    /// The sources with `faults` planted.
    pub(crate) fn sources_with(&self, faults: &[&Fault]) -> Sources {
        let mut sources = self.sources.clone();
        let mut edits: Vec<&Edit> = faults.iter().flat_map(|fault| &fault.edits).collect();
        edits.sort_by_key(|edit| edit.start);
        // From the bottom up, so that no edit moves one that is still to be made.
        for edit in edits.iter().rev() {
            sources.get_mut(&edit.file).expect("a source").replace_range(edit.bytes(), &edit.new);
        }
        sources
    }

    /// Writes the project into `folder`, with `faults` planted.
    pub(crate) fn plant(&self, faults: &[&Fault], folder: &Path) {
        write_sources(&self.sources_with(faults), folder);
    }

    /// The lines that the first edit of `fault` changes, once all of `mix` is planted.
    pub(crate) fn true_place(&self, fault: &Fault, mix: &[&Fault]) -> TruePlace {
        let edit = &fault.edits[0];
        let line_ends = |text: &str| text.matches('\n').count();
        let mut first_line = 1 + line_ends(&self.sources[&edit.file][..edit.start]);
        for other in mix.iter().flat_map(|fault| &fault.edits) {
            if other.file == edit.file && other.start < edit.start {
                first_line = first_line + line_ends(&other.new) - line_ends(&other.old);
            }
        }
        let changed = edit.changed_lines();
        TruePlace {
            file: edit.file.clone(),
            lines: first_line + changed.start()..=first_line + changed.end(),
        }
    }

    /// `count` mixes. Kinds are dealt from one shuffled deck, in the proportions of [`KINDS`]. Faults are dealt
    /// from another, so that those of one kind come up about equally often. A larger count gives the same
    /// mixes first.
    pub(crate) fn mixes(&self, seed: u64, count: usize) -> Vec<Vec<&Fault>> {
        self.deal(FAULTS_IN_A_MIX, seed, count)
    }

    /// The same, with `size` faults in each.
    #[allow(dead_code, reason = "only a benchmark uses it")]
    pub(crate) fn mixes_of(&self, size: usize, seed: u64, count: usize) -> Vec<Vec<&Fault>> {
        self.deal(size..=size, seed, count)
    }

    fn deal(&self, sizes: RangeInclusive<usize>, seed: u64, count: usize) -> Vec<Vec<&Fault>> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut kinds: Vec<Kind> = Vec::new();
        let mut deck: Vec<&Fault> = Vec::new();
        let mut mixes = Vec::new();
        for _ in 0..count {
            let size = random.usize(sizes.clone());
            let mut mix: Vec<&Fault> = Vec::new();
            while mix.len() < size {
                if kinds.is_empty() {
                    kinds.extend(KINDS.into_iter().flat_map(|(kind, count)| vec![kind; count]));
                    random.shuffle(&mut kinds);
                }
                let kind = kinds.pop().expect("a kind");
                let fault = self.draw(kind, &mix, &mut deck, &mut random);
                mix.extend(fault);
            }
            mixes.push(mix);
        }
        mixes
    }

    /// Takes the first fault of `kind` that can join `mix` out of `deck`, which is refilled if it has none.
    /// Gives `None` if every fault of that kind conflicts with the mix.
    fn draw<'a>(
        &'a self,
        kind: Kind,
        mix: &[&Fault],
        deck: &mut Vec<&'a Fault>,
        random: &mut fastrand::Rng,
    ) -> Option<&'a Fault> {
        let fits =
            |fault: &&Fault| fault.kind == kind && !mix.iter().any(|other| fault.conflicts_with(other));
        let mut of_kind: Vec<&Fault> =
            self.faults.iter().filter(|fault| fault.kind == kind && fault.can_be_mixed()).collect();
        if !deck.iter().any(fits) && of_kind.iter().any(fits) {
            random.shuffle(&mut of_kind);
            deck.extend(of_kind);
        }
        deck.iter().position(fits).map(|index| deck.remove(index))
    }
}

impl Fault {
    pub(crate) fn can_be_mixed(&self) -> bool {
        self.id != HANGS_OFTEN
    }

    #[allow(dead_code, reason = "only a benchmark uses it")]
    pub(crate) fn is_in_the_parser(&self) -> bool {
        self.edits.iter().all(|edit| edit.file.ends_with("/Kc.java"))
    }

    /// Two faults conflict if either says so, or if they edit the same text. So a fault conflicts with itself.
    fn conflicts_with(&self, other: &Self) -> bool {
        self.conflicts.contains(&other.id)
            || other.conflicts.contains(&self.id)
            || self.edits.iter().any(|ours| other.edits.iter().any(|theirs| ours.overlaps(theirs)))
    }
}

impl Edit {
    fn bytes(&self) -> Range<usize> {
        self.start..self.start + self.old.len()
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.file == other.file && self.start < other.bytes().end && other.start < self.bytes().end
    }

    /// The lines of `new`, from 0, without those at either end that `old` has too. If the edit only deletes,
    /// this is the line that now stands where the deleted ones stood.
    fn changed_lines(&self) -> RangeInclusive<usize> {
        let (old, new): (Vec<&str>, Vec<&str>) = (self.old.lines().collect(), self.new.lines().collect());
        let leading = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let from_the_end = old[leading..].iter().rev().zip(new[leading..].iter().rev());
        let trailing = from_the_end.take_while(|(old, new)| old == new).count();
        let changed = new.len() - leading - trailing;
        leading..=leading + changed.saturating_sub(1)
    }
}
