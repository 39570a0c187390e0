//! `kconform init`: set up a student's repository with a `kconform.toml` and a CI workflow.
//!
//! A file that is already there is kept. The workflow runs on Linux, so paths are written with `/`, which every
//! system reads.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use askama::Template;
use kconform_ref::wording::for_reader;

use super::Exit;
use super::options::Options;
use super::workflow::{Install, Workflow, portable};
use crate::compiler::Stage;
use crate::folder::CONFIG_FILE;
use crate::suite::Suite;
use crate::terminal;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// k20, pl0, tinyc, loop, infix, or a folder that holds a course.toml
    #[arg(long, value_name = "NAME|PATH", default_value = "k20")]
    course: String,
    /// The Java project [default: ., where the course is in Java]
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    java: Option<String>,
    /// The Java class to run, if it is not the course's
    #[arg(long, value_name = "NAME", conflicts_with = "command")]
    main_class: Option<String>,
    /// How much of the compiler to test [default: run]
    #[arg(long)]
    stage: Option<Stage>,
    /// Only what is built by this step of the course
    #[arg(long, value_name = "N")]
    step: Option<u8>,
    /// Extensions that the compiler has: names, all, auto or none (the default)
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    ext: Vec<String>,
    /// Where the workflow gets kconform: the URL of its Linux archive, that archive in this repository, or a git URL
    #[arg(long, value_name = "ADDRESS", conflicts_with = "install")]
    install_from: Option<String>,
    /// Your own command with which the workflow installs kconform
    #[arg(long, value_name = "COMMAND")]
    install: Option<String>,
    /// How the workflow builds the compiler [default: make, for a COMMAND with a Makefile here]
    #[arg(long, value_name = "COMMAND")]
    build: Option<String>,
    /// The compiler's command; {source} and {output} are replaced
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<String>,
}

pub(super) fn run(mut arguments: Arguments) -> Result<Exit> {
    arguments.java = arguments.java.as_deref().map(portable);
    arguments.course = portable(&arguments.course);
    for word in &mut arguments.command {
        if word.starts_with('.') || Path::new(&portable(word)).exists() {
            *word = portable(word);
        }
    }
    let config = for_reader(|| config(&arguments))?;
    let Arguments { install, install_from, build, command, .. } = arguments;
    let has_makefile = ["Makefile", "makefile"].iter().any(|name| Path::new(name).is_file());
    let install = match (install, install_from) {
        (Some(command), _) => Install::Command(command),
        (None, Some(address)) => Install::from_address(&address)?,
        (None, None) => Install::FromVariable,
    };
    let needs_java = command.first().is_none_or(|program| program == "java");
    let build = build.or((has_makefile && !command.is_empty()).then(|| "make".into()));
    let workflow = Workflow::here(install, needs_java, build)?;
    create(Path::new(CONFIG_FILE), &config)?;
    create(&workflow.path, &(workflow.render()? + "\n"))?;
    if matches!(workflow.install, Install::FromVariable) {
        terminal::note(&text!(
            "the workflow needs the address of kconform's Linux archive: set the variable KCONFORM_URL in the \
             repository's settings, or remove the workflow and run init again with --install-from ADDRESS"
        ));
    }
    terminal::announce(&text!("now run `kconform check`\n"))?;
    Ok(Exit::Success)
}

fn config(arguments: &Arguments) -> Result<String> {
    let Arguments { course, java, main_class, stage, step, ext, command, .. } = arguments;
    let settings = Options::for_course(course, ext.clone()).without_config()?;
    settings.claimed(&Suite::empty(&settings.course))?;
    let (about, last) = (&settings.course.about, settings.course.about.last_step());
    if let Some(step) = step {
        about.check_step(*step)?;
    }
    ensure!(
        !command.is_empty() || main_class.is_some() || about.convention.java_classes.is_some(),
        text!(
            "say how your compiler is run, as in `kconform init --course {course} -- ./compiler`, or give --main-class",
            course
        )
    );

    let line = |key: &str, value: toml::Value| format!("{key} = {value}\n");
    // A key that was not asked for stands as a comment, with a value to start from.
    let optional = |key, value: Option<toml::Value>, example: toml::Value| {
        value.map_or(format!("# {}", line(key, example)), |value| line(key, value))
    };
    let mut text = say!("# What `kconform check` does in this folder. An option on the command line wins.\n");
    text += &line("course", course.as_str().into());
    text += &match command.is_empty() {
        true => line("java", java.as_deref().unwrap_or(".").into()),
        false => line("command", command.clone().into()),
    };
    text.extend(main_class.as_deref().map(|class| line("main-class", class.into())));
    text += &text!("\n# How much is built so far: \"lex\", \"parse\" or \"run\".\n");
    text += &optional("stage", stage.map(|stage| stage.name().into()), "parse".into());
    text += &text!("\n# Only the cases up to this step, from 1 to {last}.\n", last);
    text += &optional("step", step.map(toml::Value::from), 1.into());
    text += &text!("\n# The extensions that the compiler has, or \"auto\" to find them.\n");
    Ok(text + &optional("ext", (!ext.is_empty()).then(|| ext.clone().into()), "auto".into()))
}

/// Writes a file unless there is one, and says which it did.
fn create(path: &Path, contents: &str) -> Result<()> {
    let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    std::fs::create_dir_all(&folder)
        .with_context(|| text!("cannot make the folder {folder}", folder = folder.display()))?;
    let write = || {
        let mut file = tempfile::Builder::new().make_in(&folder, |path| std::fs::File::create_new(path))?;
        file.write_all(contents.as_bytes())?;
        file.persist_noclobber(path).map_err(|error| error.error)
    };
    let path = path.display();
    match write() {
        Ok(_) => terminal::announce(&compose!("{}\n", text!("wrote {path}", path))),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            terminal::announce(&text!("kept {path}, which already exists\n", path))
        }
        Err(error) => Err(error).with_context(|| text!("cannot write {path}", path)),
    }
}
