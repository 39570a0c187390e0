//! The cache of classes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::FEW;
use crate::java::has_jdk;
use crate::support::{Ran, Sandbox};

fn check(sandbox: &Sandbox) {
    let mut command = sandbox.java_command(&format!("{FEW} --java src"));
    Ran::of(command.env("KCONFORM_CACHE", sandbox.path("cache")), "").exits(0);
}

/// The class files of all entries, with their contents.
fn classes(sandbox: &Sandbox) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = walkdir::WalkDir::new(sandbox.path("cache")).sort_by_file_name().into_iter();
    let paths = paths.map(|entry| entry.unwrap().into_path());
    let classes = paths.filter(|path| path.extension().is_some_and(|suffix| suffix == "class"));
    classes.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[test]
#[ignore = "slow"]
fn a_damaged_entry_is_built_again() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    check(sandbox.java_sources("src/kc", ""));
    let whole = classes(&sandbox);
    let damages: [fn(&Path); 4] = [
        |file| fs::remove_file(file).unwrap(),
        |file| fs::write(file, "").unwrap(),
        |file| fs::write(file, Vec::from_iter(fs::read(file).unwrap().into_iter().rev())).unwrap(),
        |file| {
            let entry = file.ancestors().nth(2).unwrap();
            fs::remove_dir_all(entry).and_then(|()| fs::write(entry, "")).unwrap();
        },
    ];
    for damage in damages {
        let hit = |path: &Path| path.ends_with("Token.class") || path.ends_with("Worker.class");
        let files = Vec::from_iter(whole.iter().map(|(path, _)| path).filter(|path| hit(path)));
        assert_eq!(files.len(), 3, "the classes, their traced copy and the worker");
        files.into_iter().for_each(|file| damage(file));
        check(&sandbox);
        assert!(classes(&sandbox) == whole);
    }
}

#[test]
#[ignore = "slow"]
fn a_build_removes_only_entries_that_have_long_been_unused() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    let entries = [("a".repeat(32), 31, false), ("b".repeat(32), 29, true), ("notes".into(), 31, true)];
    for (name, days, _) in &entries {
        let used = format!("cache/java/{name}/used");
        let file = File::options().write(true).open(sandbox.write(&used, "").path(&used)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(days * 24 * 60 * 60)).unwrap();
    }
    check(sandbox.java_sources("src/kc", ""));
    for (name, _, is_kept) in entries {
        assert_eq!(sandbox.path(&format!("cache/java/{name}")).exists(), is_kept, "{name}");
    }
}

#[test]
#[ignore = "slow"]
fn a_cache_that_cannot_be_written_is_done_without() {
    if has_jdk() {
        check(Sandbox::new().java_sources("src/kc", "").write("cache", "not a folder"));
    }
}
