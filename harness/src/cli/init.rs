//! `kconform init`: set up a student's repository with a `kconform.toml` and a CI workflow.
//!
//! A file that is already there is kept.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use askama::Template;

use super::Exit;
use super::options::Options;
use crate::compiler::Stage;
use crate::folder::CONFIG_FILE;
use crate::suite::Suite;
use crate::terminal;
use crate::text::Fingerprint;

const WORKFLOW: &str = ".github/workflows/kconform.yml";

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
    /// How the workflow installs kconform
    #[arg(long, value_name = "COMMAND", default_value = "cargo install kconform --locked")]
    install: String,
    /// How the workflow builds the compiler [default: make, for a COMMAND with a Makefile here]
    #[arg(long, value_name = "COMMAND")]
    build: Option<String>,
    /// The compiler's command; {source} and {output} are replaced
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<String>,
}

/// Its commands are quoted already.
#[derive(Template)]
#[template(path = "workflow.yml", escape = "none")]
struct Workflow {
    needs_java: bool,
    install: String,
    cache_key: String,
    build: Option<String>,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let config = config(&arguments)?;
    let Arguments { install, build, command, .. } = arguments;
    let has_makefile = ["Makefile", "makefile"].iter().any(|name| Path::new(name).is_file());
    // A JSON string is a YAML string too.
    let quote = |text: String| serde_json::Value::from(text).to_string();
    let workflow = Workflow {
        needs_java: command.first().is_none_or(|program| program == "java"),
        cache_key: Fingerprint::default().add(&install).finish()[..8].into(),
        install: quote(install),
        build: build.or((has_makefile && !command.is_empty()).then(|| "make".into())).map(quote),
    };
    let done = create(CONFIG_FILE, &config)? + &create(WORKFLOW, &(workflow.render()? + "\n"))?;
    terminal::print(&format!("{done}now run `kconform check`\n"))?;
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
        "say how your compiler is run, as in `kconform init --course {course} -- ./compiler`, or give --main-class"
    );

    let line = |key: &str, value: toml::Value| format!("{key} = {value}\n");
    // A key that was not asked for stands as a comment, with a value to start from.
    let optional = |key, value: Option<toml::Value>, example: toml::Value| {
        value.map_or(format!("# {}", line(key, example)), |value| line(key, value))
    };
    let mut text =
        "# What `kconform check` does in this folder. An option on the command line wins.\n".to_owned();
    text += &line("course", course.as_str().into());
    text += &match command.is_empty() {
        true => line("java", java.as_deref().unwrap_or(".").into()),
        false => line("command", command.clone().into()),
    };
    text.extend(main_class.as_deref().map(|class| line("main-class", class.into())));
    text += "\n# How much is built so far: \"lex\", \"parse\" or \"run\".\n";
    text += &optional("stage", stage.map(|stage| stage.name().into()), "parse".into());
    text += &format!("\n# Only the cases up to this step, from 1 to {last}.\n");
    text += &optional("step", step.map(toml::Value::from), 1.into());
    text += "\n# The extensions that the compiler has, or \"auto\" to find them.\n";
    Ok(text + &optional("ext", (!ext.is_empty()).then(|| ext.clone().into()), "auto".into()))
}

/// Writes a file unless there is one, and says which it did.
fn create(name: &str, contents: &str) -> Result<String> {
    let path = Path::new(".").join(name);
    let folder = path.parent().unwrap_or(&path);
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let write = || {
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(contents.as_bytes())?;
        file.persist_noclobber(&path).map_err(|error| error.error)
    };
    match write() {
        Ok(_) => Ok(format!("wrote {name}\n")),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Ok(format!("kept {name}, which already exists\n"))
        }
        Err(error) => Err(error).with_context(|| format!("cannot write {name}")),
    }
}
