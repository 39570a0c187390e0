//! Blackboard's names of files.
//!
//! Each file of an attempt is called `Task_user_attempt_2026-05-09-14-30-45_Kc.java`. Each attempt also has a
//! receipt, whose name ends in `.txt` right after the time. The word `attempt` is in the instructor's language.
//!
//! The task's title and the user name may both have underscores. The receipt tells them apart, since its first
//! line is `Name: Full Name (user)`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::sync::LazyLock;

use regex::Regex;
use unicode_normalization::UnicodeNormalization;

use super::layout::{Label, pattern, text};
use crate::grade::archive::Kind;
use crate::grade::item::Item;
use crate::grade::submission::{Owner, Upload};

/// How much of a receipt is read.
const RECEIPT_BYTES: u64 = 4096;

/// The parts of a file's name.
struct Name {
    task_and_user: String,
    word_for_attempt: String,
    time: String,
    /// The student's name for the file. A receipt has none.
    file: Option<String>,
}

fn parse(item: &Item) -> Option<Name> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        let time = "[0-9]{4}(?:-[0-9]{2}){5}";
        pattern(&format!(r"^(?<start>.+?_.+?)_(?<word>[^_0-9]+)_(?<time>{time})(?:\.txt|_(?<file>.+))$"))
    });
    let found = NAME.captures(&item.name).filter(|_| item.kind == Kind::File)?;
    Some(Name {
        task_and_user: found["start"].into(),
        word_for_attempt: found["word"].to_lowercase(),
        time: found["time"].into(),
        file: text(&found, "file"),
    })
}

/// The label of each of the `items` of one folder, if Blackboard has named it.
pub(super) fn labels(items: &[Item]) -> Vec<Option<Label>> {
    let names = Vec::from_iter(items.iter().map(parse));
    // Other files have times in their names too. A word is Blackboard's only if a true receipt has it.
    let mut words = BTreeSet::from(["attempt"]);
    let mut owners = BTreeMap::new();
    for (item, name) in items.iter().zip(&names) {
        if let Some(name) = name.as_ref().filter(|name| name.file.is_none())
            && let Some(owner) = owner_in_receipt(item, name)
        {
            words.insert(&name.word_for_attempt);
            owners.insert(&name.task_and_user, owner);
        }
    }
    let is_blackboards = |name: &&Name| words.contains(name.word_for_attempt.as_str());
    let task = shared_task(&Vec::from_iter(names.iter().flatten().filter(is_blackboards)));
    let label = |name: &Name| {
        let owner = owners.get(&name.task_and_user).cloned().unwrap_or_else(|| {
            let after_task = task.and_then(|task| name.task_and_user.strip_prefix(task));
            owner(after_task.or(name.task_and_user.rsplit('_').next()).unwrap_or_default(), None)
        });
        let upload =
            Upload { name: name.file.clone(), attempt: Some(name.time.clone()), ..Upload::default() };
        Label { owner, upload }
    };
    names.iter().map(|name| name.as_ref().filter(is_blackboards).map(label)).collect()
}

fn owner(user: &str, full_name: Option<String>) -> Owner {
    Owner { name: user.into(), full_name, ids: vec![user.into()], ..Owner::default() }
}

/// The longest beginning, up to an underscore, that all `names` share and that leaves each a user name.
fn shared_task<'a>(names: &[&'a Name]) -> Option<&'a str> {
    let first = &names.first()?.task_and_user;
    let mut beginnings = first.rmatch_indices('_').map(|(underscore, _)| &first[..=underscore]);
    let fits =
        |task: &str, name: &Name| name.task_and_user.strip_prefix(task).is_some_and(|user| !user.is_empty());
    beginnings.find(|task| names.iter().all(|name| fits(task, name)))
}

/// The person on the first line of `receipt`, if the file's `name` has the same user.
fn owner_in_receipt(receipt: &Item, name: &Name) -> Option<Owner> {
    static LINE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^[^:：]+[:：]\s*(?<name>.*?)\s*[(（](?<user>[^()（）]+)[)）]\s*$"));
    let mut start = Vec::new();
    let read = receipt.each_entry(&mut |_, contents| {
        contents.take(RECEIPT_BYTES).read_to_end(&mut start)?;
        Ok(())
    });
    read.ok()?;
    let line = String::from_iter(String::from_utf8_lossy(&start).lines().next()?.nfc());
    let found = LINE.captures(&line)?;
    let is_same_user = name.task_and_user.ends_with(&format!("_{}", &found["user"]));
    is_same_user.then(|| owner(&found["user"], text(&found, "name")))
}
