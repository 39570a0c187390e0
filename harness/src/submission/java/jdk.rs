//! Finding the JDK, and starting its tools the same way under any locale.
//!
//! The user's environment must not change a verdict, so options from it are dropped and text is UTF-8.

mod failure;
pub(super) mod paths;

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use kconform_ref::wording::Text;

pub(super) use self::failure::{could_not_start, looks_like_a_failed_start};
pub(super) use self::failure::{describe as describe_failure, printed};
use crate::process::{self, SetUpFault, Workspace};
use crate::text::decode_lossy;

const INSTALL: Text =
    text!("install a JDK, version 11 or later, and put its bin folder on the PATH or set JAVA_HOME");

/// Runs are short, so a quick start matters more than fast code. A warning of the JVM would be taken for the
/// compiler's output. Text is UTF-8 whatever the locale.
const VM_OPTIONS: &[&str] = &[
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    "-XX:-PrintWarnings",
    "-Xss2m",
    "-Xmx256m",
    "-Djava.awt.headless=true",
    "-Dfile.encoding=UTF-8",
    "-Dstdout.encoding=UTF-8",
    "-Dstderr.encoding=UTF-8",
];

pub(super) struct Jdk {
    home: PathBuf,
    /// As in `17.0.2` or `1.8.0_392`.
    version: String,
}

fn tool(home: &Path, name: &str) -> PathBuf {
    home.join("bin").join(format!("{name}{}", env::consts::EXE_SUFFIX))
}

/// The option that sets a system property to a path.
pub(super) fn property(name: &str, path: &Path) -> OsString {
    let mut option = OsString::from(format!("-D{name}="));
    option.push(path);
    option
}

impl Jdk {
    /// The one in `JAVA_HOME`, else that of `javac` or `java` on the `PATH`. One that can build comes first.
    pub(super) fn find() -> Result<Self> {
        let named = env::var_os("JAVA_HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
        let on_path = |name| which::which(name).ok();
        let in_home = |name| named.as_ref().map(|home| tool(home, name)).filter(|path| path.is_file());
        let mut tools =
            ["javac", "java"].into_iter().flat_map(|name| [in_home(name), on_path(name)]).flatten();
        let found = tools.find_map(|path| Self::containing(&path).or_else(|| Self::started_by(&path)));
        process::check_interrupt()?;
        let missing = || match named {
            Some(home) => {
                text!(
                    "there is no Java in JAVA_HOME ({home}) or on the PATH; {install}",
                    home = home.display(),
                    install = INSTALL
                )
            }
            None => text!("there is no Java on the PATH; {install}", install = INSTALL),
        };
        found.with_context(|| SetUpFault(missing()))
    }

    /// The JDK whose `bin` folder holds `program`.
    fn containing(program: &Path) -> Option<Self> {
        let home = dunce::canonicalize(program).ok()?.parent()?.parent()?.to_owned();
        let release = fs::read_to_string(home.join("release")).ok()?;
        let version = release.lines().find_map(|line| line.strip_prefix("JAVA_VERSION="))?;
        Some(Self { version: version.trim_matches('"').into(), home })
    }

    /// The JDK that `program` starts, if it is only a wrapper, as on macOS and with version managers.
    fn started_by(program: &Path) -> Option<Self> {
        let mut java = Command::new(program.with_file_name("java"));
        java.args(["-XshowSettings:properties", "-version"]);
        let workspace = Workspace::new().ok()?;
        let settings =
            decode_lossy(&process::run(&mut java, &workspace, None, Duration::from_secs(30)).ok()?.stderr);
        let property = |name| settings.lines().find_map(|line| line.trim().strip_prefix(name));
        let home = Path::new(property("java.home = ")?);
        // Up to version 8, the runtime is a folder inside the JDK.
        let home = home
            .parent()
            .filter(|outer| home.ends_with("jre") && tool(outer, "javac").is_file())
            .unwrap_or(home);
        Some(Self { home: home.into(), version: property("java.version = ")?.into() })
    }

    pub(super) fn home(&self) -> &Path {
        &self.home
    }

    /// What tells it from any other JDK.
    pub(super) fn identity(&self) -> String {
        format!("Java {} in {}", self.version, self.home.display())
    }

    /// As in 17, or 8 for `1.8.0_392`.
    pub(super) fn major_version(&self) -> u32 {
        let version = self.version.strip_prefix("1.").unwrap_or(&self.version);
        let digits = version.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        digits.parse().unwrap_or(0)
    }

    pub(super) fn can_build_the_worker(&self) -> bool {
        self.major_version() >= 11 && tool(&self.home, "javac").is_file()
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(tool(&self.home, name));
        for variable in
            ["CLASSPATH", "JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS", "JDK_JAVA_OPTIONS", "JDK_JAVAC_OPTIONS"]
        {
            command.env_remove(variable);
        }
        // Java takes the encoding of file names from the locale alone.
        if cfg!(unix) {
            command.env("LC_ALL", if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" });
        }
        command
    }

    pub(super) fn java(&self, class_path: impl AsRef<OsStr>, workspace: &Workspace) -> Command {
        let mut command = self.command("java");
        command
            .args(VM_OPTIONS)
            .arg(format!("-XX:ErrorFile={}", *failure::CRASH_REPORT))
            .arg(property("java.io.tmpdir", &paths::argument(workspace.outer(), workspace)))
            .arg("-cp")
            .arg(paths::class_path(class_path.as_ref(), workspace));
        command
    }

    pub(super) fn javac(&self) -> Result<Command> {
        anyhow::ensure!(
            tool(&self.home, "javac").is_file(),
            SetUpFault(text!(
                "{identity} has no javac, so it cannot build sources; {install}",
                identity = self.identity(),
                install = INSTALL
            ))
        );
        let mut command = self.command("javac");
        command.args(VM_OPTIONS.iter().map(|option| format!("-J{option}")));
        Ok(command)
    }
}
