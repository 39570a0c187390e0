//! `kconform init`, and the workflow that it writes.

use yaml_rust2::{Yaml, YamlLoader};

use crate::support::{KCONFORM, Ran, Sandbox};

const WORKFLOW: &str = ".github/workflows/kconform.yml";

fn job(sandbox: &Sandbox, file: &str) -> Yaml {
    YamlLoader::load_from_str(&sandbox.read(file)).unwrap()[0]["jobs"]["check"].clone()
}

fn install_step(sandbox: &Sandbox) -> Yaml {
    let steps = job(sandbox, WORKFLOW)["steps"].clone();
    steps.into_iter().find(|step| step["name"].as_str() == Some("Install kconform")).unwrap()
}

#[test]
fn init_sets_up_a_repository_in_which_a_bare_check_works() {
    let sandbox = Sandbox::new();
    sandbox
        .write("Makefile", "")
        .kconform("init --step 1 --ext else --install 'get \"it\": here' -- kc {source}")
        .exits(0);
    sandbox
        .kconform("check arithmetic/add ext/else/")
        .exits(0)
        .says("k20, kc '{source}': ok")
        .says("for a later step");
    let workflow = sandbox.read(".github/workflows/kconform.yml");
    assert!(
        workflow.contains(r#"run: "get \"it\": here""#) && workflow.contains(r#"run: "make""#),
        "{workflow}"
    );
    assert!(!workflow.contains("setup-java"));
}

#[test]
fn init_overwrites_nothing_and_writes_nothing_wrong() {
    let sandbox = Sandbox::new();
    for wrong in ["--step 13", "--ext els", "--course k21"] {
        sandbox.kconform(&format!("init {wrong}")).exits(2);
    }
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 0);
    sandbox.kconform("init").exits(0).says("wrote kconform.toml");
    assert!(sandbox.read("kconform.toml").contains("\njava = \".\"\n"));
    assert!(sandbox.read(".github/workflows/kconform.yml").contains("setup-java"));
    sandbox.write("kconform.toml", "# mine").kconform("init --step 2").exits(0).says("kept kconform.toml");
    assert_eq!(sandbox.read("kconform.toml"), "# mine");
}

#[test]
fn kconform_is_installed_only_from_where_the_user_says() {
    let install = |flags: &str| {
        let sandbox = Sandbox::new();
        let ran = sandbox.kconform(&format!("init {flags}")).exits(0);
        assert_eq!(ran.stderr.contains("KCONFORM_URL"), flags.is_empty());
        install_step(&sandbox)
    };
    assert_eq!(install("")["env"]["ARCHIVE"].as_str(), Some("${{ vars.KCONFORM_URL }}"));
    let url = "https://example.org/k c.tar.gz?a=$(b)";
    assert_eq!(install(&format!("--install-from '{url}'"))["env"]["ARCHIVE"].as_str(), Some(url));
    assert_eq!(
        install("--install-from 'https://example.org/a;b.git'")["run"].as_str(),
        Some("cargo install --locked --git 'https://example.org/a;b.git' kconform")
    );
    for wrong in ["kconform", "https://example.org/kconform.zip"] {
        Sandbox::new().kconform(&format!("init --install-from {wrong}")).exits(2);
    }
}

#[cfg(unix)]
#[test]
fn the_workflows_script_puts_an_archives_programs_on_the_path() {
    let sandbox = Sandbox::new();
    sandbox.write("kconform-1/kconform", "the program").write("temp/path", "");
    Ran::of(&mut sandbox.command("tar", "-czf 'our copy.tar.gz' kconform-1"), "").exits(0);
    sandbox.kconform("init --install-from 'our copy.tar.gz'").exits(0);
    let step = install_step(&sandbox);
    let run = |archive: &str| {
        let mut shell = sandbox.command("sh", "-ec");
        shell.arg(step["run"].as_str().unwrap()).env("ARCHIVE", archive);
        Ran::of(shell.env("RUNNER_TEMP", "temp").env("GITHUB_PATH", "temp/path"), "")
    };
    run("").exits(2).says("::error::");
    run(step["env"]["ARCHIVE"].as_str().unwrap()).exits(0);
    assert_eq!(sandbox.read(&format!("{}/kconform", sandbox.read("temp/path").trim_end())), "the program");
}

#[test]
fn each_project_in_a_sub_folder_gets_a_workflow_at_the_top() {
    let sandbox = Sandbox::new();
    sandbox.write(".git/HEAD", "");
    for (project, file) in
        [("課題/one", WORKFLOW), ("two", ".github/workflows/kconform-two.yml"), ("課題/one", WORKFLOW)]
    {
        sandbox.write(&format!("{project}/Kc.java"), "");
        Ran::of(sandbox.command(KCONFORM, "init").current_dir(sandbox.path(project)), "").exits(0);
        assert_eq!(job(&sandbox, file)["defaults"]["run"]["working-directory"].as_str(), Some(project));
        assert!(sandbox.path(project).join("kconform.toml").is_file());
    }
    assert_eq!(sandbox.path(".github/workflows").read_dir().unwrap().count(), 2);
}

#[test]
fn a_windows_path_is_written_so_that_linux_reads_it() {
    let sandbox = Sandbox::new();
    sandbox.kconform(r"init --java '.\ProjI20\'").exits(0);
    assert!(sandbox.read("kconform.toml").contains("java = \"./ProjI20\""));
    // A file that already has one is read too.
    let case = "source = 'main() { }'\n[expect]\noutput = []\n";
    sandbox.write("my/cases/a.toml", case).write("kconform.toml", r"suite = '.\my\cases\'");
    sandbox.kconform("check").exits(0).says("1 passed");
    sandbox
        .write("kconform.toml", r"command = '.\build\kc.exe'")
        .kconform("check")
        .exits(2)
        .says(r".\build\kc.exe");
}

#[test]
fn the_workflow_and_the_recipes_use_one_jdk() {
    let sandbox = Sandbox::new();
    sandbox.kconform("init").exits(0);
    let mut texts = sandbox.read(".github/workflows/kconform.yml");
    for entry in walkdir::WalkDir::new(crate::support::repository().join("docs")) {
        texts += &std::fs::read_to_string(entry.unwrap().path()).unwrap_or_default();
    }
    let version = regex::Regex::new(r#"(?:java-version: "|temurin:|openjdk-)(\d+)"#).unwrap();
    let versions = Vec::from_iter(version.captures_iter(&texts).map(|found| found[1].to_owned()));
    assert!(versions.len() >= 3 && versions.iter().all(|version| *version == versions[0]), "{versions:?}");
}
