//! Building a program again from edited sources: with some edits made, or with many behind switches.
//!
//! Only the files that have edits are compiled. Their classes take the place of the old ones in a copy.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::build::{self, Classes, Input, class_files};
use super::javac::ErrorLines;
use super::program::{Program, Runtime};
use super::switches::{Setting, Switched, Switches};
use super::tracing::{self, Allowance};
use super::warm::{Job, Mode, Pool};
use crate::process::Status;
use crate::submission::edit::{self, Edit, Risk};
use crate::submission::tree::{Kind, Tree};
use crate::submission::{Launched, Start};
use crate::text::Fingerprint;

/// How often a build is tried, and from which try on a file that javac still refuses loses all its edits.
const MOST_BUILDS: usize = 10;
const CAREFUL_BUILDS: usize = 6;
/// How many characters the edits of one function may have together. The JVM limits the size of a method.
const MOST_ADDED_TO_A_FUNCTION: usize = 45_000;

/// A program with many edits in it, of which each run turns some on.
pub(crate) struct SwitchedProgram<'a> {
    // Before the classes, so that its workers have ended when those are removed.
    pool: Pool,
    classes: Classes,
    original: &'a Program,
    /// For each edit, what turns it on, unless it does not build.
    settings: Vec<Option<Vec<Setting>>>,
    /// Those that take effect only while a class is loaded.
    in_initialisers: BTreeSet<usize>,
}

impl Program {
    /// The sources that are the student's to write, and that none of the `others` needs.
    pub(crate) fn own_sources(&self, runtime: &Runtime, others: &[&Self]) -> Vec<Tree> {
        let handed_out =
            runtime.course.about.convention.java_classes.iter().flat_map(|names| &names.handed_out);
        let handed_out = Vec::from_iter(handed_out.map(|name| format!("{name}.java")));
        let mut trees = Vec::new();
        for input in self.inputs.iter().filter(|input| input.place.ends_with(".java")) {
            let is_shared =
                others.iter().flat_map(|other| &other.inputs).any(|other| other.place == input.place);
            let is_given =
                input.is_from_the_starter() || handed_out.iter().any(|name| name == file_name(input));
            let mut tree =
                super::syntax::parse(input.file(), String::from_utf8_lossy(&input.contents).into());
            tree.is_editable = !is_shared && !is_given;
            trees.push(tree);
        }
        trees
    }

    /// Adds all that its runs depend on.
    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint, runtime: &Runtime) {
        fingerprint.add(runtime.jdk.identity()).add(&self.main_class);
        for input in &self.inputs {
            fingerprint.add(&input.shown).add(&input.contents);
        }
    }

    fn input_for(&self, tree: &Tree, text: String) -> Option<Input> {
        let original = self.inputs.iter().find(|input| input.file() == tree.file)?;
        Some(Input { contents: text.into(), is_root: true, ..original.clone() })
    }

    /// Its classes with those of the `changed` sources, or else the file and line of each error.
    fn rebuild(&self, runtime: &Runtime, changed: Vec<Input>) -> Result<Result<Vec<Input>, ErrorLines>> {
        let old = class_files(self.classes.path()).unwrap_or_default();
        let built = match runtime.javac().compile_or_list_errors(&[&old[..], &changed].concat())? {
            Ok(built) => built,
            Err(errors) => return Ok(Err(errors)),
        };
        let by_place =
            BTreeMap::from_iter(old.into_iter().chain(built).map(|class| (class.place.clone(), class)));
        Ok(Ok(by_place.into_values().filter(|class| !class.place.starts_with("kconform/")).collect()))
    }

    fn sources_with(&self, trees: &[Tree], edits: &[&Edit]) -> Vec<Input> {
        let files = BTreeSet::from_iter(edits.iter().map(|edit| edit.file));
        let of_file =
            |file: usize| edit::apply(&trees[file], edits.iter().copied().filter(|edit| edit.file == file));
        files.into_iter().filter_map(|file| self.input_for(&trees[file], of_file(file))).collect()
    }

    pub(crate) fn builds_with(&self, runtime: &Runtime, trees: &[Tree], edits: &[&Edit]) -> Result<bool> {
        Ok(self.rebuild(runtime, self.sources_with(trees, edits))?.is_ok())
    }

    /// The program with `edits` made, unless it does not build. Its lines have the numbers that they had.
    pub(crate) fn with_edits(
        &self,
        runtime: &Runtime,
        trees: &[Tree],
        edits: &[&Edit],
    ) -> Result<Option<Self>> {
        let Ok(classes) = self.rebuild(runtime, self.sources_with(trees, edits))? else { return Ok(None) };
        let classes = build::in_a_temporary_folder(&classes)?;
        Self::of_classes(runtime, &self.main_class, &self.name, classes, self.inputs.clone(), false).map(Some)
    }

    /// The program with a switch for each of `edits` that builds. Where there are too many, the first are taken.
    pub(crate) fn with_switches(
        &self,
        runtime: &Runtime,
        trees: &[Tree],
        edits: &[&Edit],
    ) -> Result<Option<SwitchedProgram<'_>>> {
        let mut kept = those_that_fit(trees, edits);
        for builds in 1..=MOST_BUILDS {
            let switches = Switches::of(kept.iter().map(|&index| (index, edits[index])));
            let files = BTreeSet::from_iter(kept.iter().map(|&index| edits[index].file));
            let written =
                Vec::from_iter(files.into_iter().map(|file| (file, switches.write(file, &trees[file]))));
            let sources = written
                .iter()
                .filter_map(|(file, switched)| self.input_for(&trees[*file], switched.text.clone()));
            let errors =
                match self.rebuild(runtime, sources.chain([super::warm::switches_source()]).collect())? {
                    Err(errors) => errors,
                    Ok(classes) => {
                        let Some(classes) = tracing::count_work(classes) else { return Ok(None) };
                        let settings =
                            |index| kept.contains(&index).then(|| switches.settings(index, edits[index]));
                        let is_in_an_initialiser =
                            |&index: &usize| edits[index].is_in_an_initialiser(&trees[edits[index].file]);
                        return Ok(Some(SwitchedProgram {
                            pool: Pool::default(),
                            classes: build::in_a_temporary_folder(&classes)?,
                            original: self,
                            settings: (0..edits.len()).map(settings).collect(),
                            in_initialisers: kept.iter().copied().filter(is_in_an_initialiser).collect(),
                        }));
                    }
                };
            let (before, mut refused) = (kept.len(), Refused::default());
            for (name, line) in errors {
                let is_named =
                    |(file, _): &&(usize, Switched)| trees[*file].file.rsplit('/').next() == Some(&name);
                for (file, switched) in written.iter().filter(is_named) {
                    refused.files.insert(*file);
                    match switched.origin(line) {
                        Ok(edits) => refused.edits.extend(edits),
                        Err(own_line) => _ = refused.own_lines.insert((*file, own_line)),
                    }
                }
            }
            refused.drop_from(&mut kept, trees, edits);
            if kept.len() == before || builds >= CAREFUL_BUILDS {
                kept.retain(|&index| !refused.files.contains(&edits[index].file));
            }
            if kept.len() == before {
                break;
            }
        }
        Ok(None)
    }
}

fn file_name(input: &Input) -> &str {
    input.place.rsplit('/').next().unwrap_or_default()
}

/// The file of `edit`, and the function that it is in.
fn function_of(edit: &Edit, trees: &[Tree]) -> (usize, Option<usize>) {
    let anchor = edit.anchors(&trees[edit.file]).pop();
    let outward = anchor.into_iter().flat_map(|anchor| [anchor].into_iter().chain(anchor.ancestors()));
    (edit.file, outward.into_iter().find(|node| node.is(Kind::Function)).map(|function| function.id))
}

fn those_that_fit(trees: &[Tree], edits: &[&Edit]) -> BTreeSet<usize> {
    let (mut added, mut kept) = (BTreeMap::<_, usize>::new(), BTreeSet::new());
    for (index, edit) in edits.iter().enumerate().take(usize::from(u16::MAX) / 4) {
        let (added, size) =
            (added.entry(function_of(edit, trees)).or_default(), edit.size(&trees[edit.file]));
        if *added + size <= MOST_ADDED_TO_A_FUNCTION {
            *added += size;
            kept.insert(index);
        }
    }
    kept
}

/// What javac has refused in one build.
#[derive(Default)]
struct Refused {
    edits: BTreeSet<usize>,
    /// Lines of the student's own, each with its file. An edit may leave a variable there without a value.
    own_lines: BTreeSet<(usize, u32)>,
    files: BTreeSet<usize>,
}

impl Refused {
    /// Drops the refused edits, and from each function with a refused line, the edits that are likeliest to be the cause.
    fn drop_from(&self, kept: &mut BTreeSet<usize>, trees: &[Tree], edits: &[&Edit]) {
        kept.retain(|index| !self.edits.contains(index));
        // A choice between two versions of an expression may have no type, although each has one.
        let mut own_lines = self.own_lines.clone();
        let can_skip_code =
            |index: usize| edits[index].risk_to_the_flow(&trees[edits[index].file]) == Risk::High;
        let with_risks = BTreeSet::from_iter(
            kept.iter().filter(|&&index| can_skip_code(index)).map(|&index| function_of(edits[index], trees)),
        );
        for index in kept.clone() {
            let edit = edits[index];
            let Some(line) = edit.line_of_its_expression(&trees[edit.file]).map(|line| (edit.file, line))
            else {
                continue;
            };
            if self.own_lines.contains(&line) && !with_risks.contains(&function_of(edit, trees)) {
                kept.remove(&index);
                own_lines.remove(&line);
            }
        }
        let function_at =
            |&(file, line): &(usize, u32)| (file, trees[file].around(line, Kind::Function).map(|one| one.id));
        let with_refused_edits =
            BTreeSet::from_iter(self.edits.iter().map(|&index| function_of(edits[index], trees)));
        for function in BTreeSet::from_iter(own_lines.iter().map(function_at)) {
            let own = Vec::from_iter(
                kept.iter().copied().filter(|&index| function_of(edits[index], trees) == function),
            );
            let risk = |&index: &usize| edits[index].risk_to_the_flow(&trees[edits[index].file]);
            let highest = own.iter().map(risk).max().unwrap_or(Risk::None);
            // The error may only follow from that of an edit.
            if highest == Risk::High || !with_refused_edits.contains(&function) {
                own.iter().filter(|index| risk(index) == highest).for_each(|index| _ = kept.remove(index));
            }
        }
    }
}

impl SwitchedProgram<'_> {
    /// Whether the edit at `index` could be built.
    pub(crate) fn has(&self, index: usize) -> bool {
        self.settings[index].is_some()
    }

    /// Runs it with the edits `on`. Gives nothing if a warm JVM cannot do that.
    pub(crate) fn launch(
        &self,
        runtime: &Runtime,
        on: &[usize],
        start: Start<'_>,
    ) -> Result<Option<Launched>> {
        let Some(job) = self.original.job(runtime).filter(|_| !self.pool.is_futile()) else {
            return Ok(None);
        };
        let settings =
            Vec::from_iter(on.iter().flat_map(|&index| self.settings[index].iter().flatten().copied()));
        let needs_new_classes = on.iter().any(|index| self.in_initialisers.contains(index));
        let mode = if needs_new_classes { Mode::ExperimentInNewClasses } else { Mode::Experiment };
        let job = Job { classes: self.classes.path(), mode, settings: &settings, ..job };
        let Some((mut launched, record)) =
            self.pool.run(&job, start, Allowance::without_a_record(start.work))?
        else {
            return Ok(None);
        };
        if tracing::was_stopped(&record) {
            launched.finished.status = Status::TimedOut;
            launched.finished.stdout.clear();
        }
        Ok(Some(launched))
    }
}
