//! One main class of a submission, and the ways of running it on a case.
//!
//! A plain run is the truth: the classes as they were built, in a JVM of their own. Every other run uses
//! the traced classes if there are any, in a warm JVM if one can run the case, and otherwise in a new one.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, bail};
use kconform_ref::wording::Text;

use super::build::{self, Classes, Input};
use super::javac::{Builders, Javac};
use super::jdk::{Jdk, could_not_start, looks_like_a_failed_start, paths, property};
use super::project::Found;
use super::stack_trace::ran_out_of_room;
use super::tracing::{self, Allowance};
use super::warm::{self, Job, Mode, Pool};
use crate::course::Course;
use crate::process::{self, SetUpFault, Status, Workspace};
use crate::submission::trace::{Ending, Map};
use crate::submission::{Launched, Start};

/// How much is kept of each stream of a run that was stopped. A loop may print without end.
const KEPT_IF_STOPPED: usize = 2000;
/// The file in which a cold run leaves its record, outside its working folder.
const RECORD: &str = "kconform-record";

/// What the programs of a submission have in common.
pub(crate) struct Runtime {
    pub(crate) course: Arc<Course>,
    pub(super) jdk: Jdk,
    builders: Arc<Builders>,
    /// Our own classes, if this JDK can build them.
    worker: Option<Classes>,
    /// Whether cases are run in warm JVMs.
    pub(crate) is_warm: bool,
    /// Whether the submission is one of a class. Each of those is built only once, so none is cached.
    pub(super) is_in_a_class: bool,
}

impl Runtime {
    /// The submissions of a class share `builders`. It is an error if there is no JDK.
    pub(crate) fn new(course: &Arc<Course>, is_cold: bool, builders: Option<Arc<Builders>>) -> Result<Self> {
        let jdk = Jdk::find()?;
        let worker = jdk.can_build_the_worker().then(|| warm::worker_classes(&jdk));
        let worker = if is_cold { worker.and_then(Result::ok) } else { worker.transpose()? };
        Ok(Self {
            course: Arc::clone(course),
            is_warm: !is_cold && worker.is_some(),
            is_in_a_class: builders.is_some(),
            builders: builders.unwrap_or_default(),
            jdk,
            worker,
        })
    }

    /// What tells the JDK from any other.
    pub(crate) fn identity(&self) -> String {
        self.jdk.identity()
    }

    pub(crate) fn home(&self) -> &Path {
        self.jdk.home()
    }

    pub(super) fn javac(&self) -> Javac<'_> {
        Javac { jdk: &self.jdk, warm: self.worker.as_ref().map(|worker| (&*self.builders, worker.path())) }
    }
}

pub(crate) struct Program {
    // Before the classes, so that its workers have ended when those are removed.
    pool: Pool,
    pub(super) main_class: String,
    pub(crate) name: String,
    /// The sources or class files that it was built from.
    pub(super) inputs: Vec<Input>,
    pub(super) classes: Classes,
    traced: Option<TracedClasses>,
    /// Whether its results may depend on identity hash codes, which both warmth and tracing change.
    pub(crate) is_suspect: bool,
}

/// The copy of a program's classes that has probes.
struct TracedClasses {
    classes: Classes,
    map: Arc<Map>,
    is_given_up: AtomicBool,
}

impl Program {
    pub(super) fn build(runtime: &Runtime, main_class: &str, found: &Found) -> Result<Self> {
        let (is_cached, name) = (!runtime.is_in_a_class, format!("{main_class} ({})", found.path.display()));
        let classes = build::build(runtime.javac(), &found.inputs, is_cached)?;
        Self::of_classes(runtime, main_class, &name, classes, found.inputs.clone(), is_cached)
    }

    /// Makes the traced copy of `classes`, which were built from `inputs`.
    pub(super) fn of_classes(
        runtime: &Runtime,
        main_class: &str,
        name: &str,
        classes: Classes,
        inputs: Vec<Input>,
        is_cached: bool,
    ) -> Result<Self> {
        let names = runtime.course.about.convention.java_classes.as_ref();
        let mut traced = None;
        if runtime.worker.is_some()
            && let Some(copy) = tracing::instrument(classes.path(), &inputs, names)
        {
            let classes = build::build(runtime.javac(), &copy.classes, is_cached)?;
            traced = Some(TracedClasses { classes, map: Arc::new(copy.map), is_given_up: false.into() });
        }
        Ok(Self {
            pool: Pool::default(),
            main_class: main_class.into(),
            name: name.into(),
            is_suspect: classes.may_walk_a_hash_table(),
            inputs,
            classes,
            traced,
        })
    }

    fn traced(&self) -> Option<&TracedClasses> {
        self.traced.as_ref().filter(|traced| !traced.is_given_up.load(Relaxed))
    }

    pub(crate) fn is_traced(&self) -> bool {
        self.traced().is_some()
    }

    pub(crate) fn why_cold(&self) -> Option<Text> {
        self.pool.why_cold()
    }

    pub(crate) fn stop_tracing(&self) {
        if let Some(traced) = self.traced() {
            traced.is_given_up.store(true, Relaxed);
            self.pool.reset();
        }
    }

    /// What its workers run, if this JDK can have any.
    pub(super) fn job<'a>(&'a self, runtime: &'a Runtime) -> Option<Job<'a>> {
        let about = &runtime.course.about;
        Some(Job {
            jdk: &runtime.jdk,
            worker: runtime.worker.as_ref()?.path(),
            classes: self.traced().map_or(&self.classes, |traced| &traced.classes).path(),
            main_class: &self.main_class,
            source_name: about.source_name(),
            code_file: about.convention.code_file.as_deref(),
            mode: Mode::Exact,
            settings: &[],
        })
    }

    /// Starts workers side by side, without waiting for them.
    pub(crate) fn warm_up(&self, runtime: &Runtime, workers: usize) -> Result<()> {
        self.job(runtime).filter(|_| runtime.is_warm).map_or(Ok(()), |job| self.pool.start(&job, workers))
    }

    /// Runs it in the fastest way that there is.
    pub(crate) fn run_fast(&self, runtime: &Runtime, start: Start<'_>) -> Result<Launched> {
        if runtime.is_warm
            && let Some(mut warm) = self.run_warm(runtime, start, Mode::Exact)?
        {
            warm.may_rest_on_tracing = ran_out_of_room(&warm.finished);
            return Ok(warm);
        }
        let Some(mut traced) = self.run_traced(runtime, start)? else {
            return self.run_plain(runtime, start);
        };
        traced.may_rest_on_tracing = self.is_suspect || ran_out_of_room(&traced.finished);
        Ok(traced)
    }

    pub(crate) fn run_plain(&self, runtime: &Runtime, start: Start<'_>) -> Result<Launched> {
        let workspace = Workspace::new()?.reading([self.classes.path()]);
        let java = runtime.jdk.java(self.classes.path(), &workspace);
        self.run_cold(runtime, java, &workspace, start)
    }

    /// A run whose result is no verdict. It is warm whatever the user has asked for, or there is none.
    pub(crate) fn run_experiment(&self, runtime: &Runtime, start: Start<'_>) -> Result<Option<Launched>> {
        self.run_warm(runtime, start, Mode::Experiment)
    }

    /// Gives nothing if no warm JVM can run the case.
    fn run_warm(&self, runtime: &Runtime, start: Start<'_>, mode: Mode) -> Result<Option<Launched>> {
        let Some(job) = self.job(runtime).filter(|_| !self.pool.is_futile()) else { return Ok(None) };
        let ran = self.pool.run(&Job { mode, ..job }, start, Allowance::new(start.work, start.source))?;
        Ok(ran.map(|(launched, record)| self.with_trace(launched, &record)))
    }

    /// Runs the traced classes in a new JVM, if there are any.
    fn run_traced(&self, runtime: &Runtime, start: Start<'_>) -> Result<Option<Launched>> {
        let (Some(traced), Some(worker)) = (self.traced(), &runtime.worker) else { return Ok(None) };
        let class_path = [traced.classes.path(), worker.path()];
        let workspace = Workspace::new()?.reading(class_path);
        let allowance = Allowance::new(start.work, start.source);
        let java = tracing_java(&runtime.jdk, class_path, &workspace, allowance)?;
        let launched = self.run_cold(runtime, java, &workspace, start)?;
        let record = fs::read(workspace.outer().join(RECORD)).unwrap_or_default();
        Ok(Some(self.with_trace(launched, &record)))
    }

    fn run_cold(
        &self,
        runtime: &Runtime,
        mut java: Command,
        workspace: &Workspace,
        start: Start<'_>,
    ) -> Result<Launched> {
        let (convention, source_name) =
            (&runtime.course.about.convention, runtime.course.about.source_name());
        workspace.write(&source_name, start.source)?;
        java.args([&self.main_class, &source_name]);
        let finished = process::run(&mut java, workspace, start.stdin, start.time)?;
        if let Some(why) = could_not_start(&finished) {
            bail!(SetUpFault(why));
        }
        let output = convention.code_file.as_ref().map(|name| workspace.path().join(name));
        let may_rest_on_neighbours = looks_like_a_failed_start(&finished);
        Ok(Launched {
            may_rest_on_neighbours,
            ..Launched::collect(finished, workspace.path(), output.as_deref())
        })
    }

    /// Adds what a run has recorded. One that was stopped for its work counts as timed out.
    fn with_trace(&self, mut launched: Launched, record: &[u8]) -> Launched {
        let finished = &mut launched.finished;
        let (Some(traced), Status::Exited(status)) = (self.traced(), finished.status) else {
            return launched;
        };
        let trace = tracing::read_record(record, &traced.map, status != 0);
        if trace.as_ref().is_some_and(|trace| trace.ending == Ending::Stopped) {
            finished.status = Status::TimedOut;
            finished.stdout.truncate(KEPT_IF_STOPPED);
            finished.stderr.truncate(KEPT_IF_STOPPED);
        }
        launched.trace = trace.map(Arc::new);
        launched
    }
}

/// A JVM that runs traced classes once, and leaves its record in a file.
fn tracing_java(
    jdk: &Jdk,
    class_path: [&Path; 2],
    workspace: &Workspace,
    allowance: Allowance,
) -> Result<Command> {
    let mut java =
        jdk.java(std::env::join_paths(class_path).context(text!("cannot make a class path"))?, workspace);
    java.arg(property("kconform.record", &paths::argument(&workspace.outer().join(RECORD), workspace)));
    java.args([
        format!("-Dkconform.work={}", allowance.work),
        format!("-Dkconform.words={}", allowance.words),
    ]);
    Ok(java)
}
