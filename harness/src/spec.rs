//! A course's rules, read from the Markdown files of `spec/`.

use anyhow::{Result, ensure};

use crate::folder::Folder;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) id: String,
    /// `handbook` and the section, `course` or `ours`; for a team's own rule, its extension.
    pub(crate) origin: String,
    pub(crate) text: String,
}

/// The rules of `spec`, in the order of its files.
pub(crate) fn rules(spec: &Folder) -> Result<Vec<Rule>> {
    let mut rules: Vec<Rule> = Vec::new();
    for name in spec.list(".md")? {
        for rule in parse(&spec.read(&name)?) {
            ensure!(
                rules.iter().all(|other| other.id != rule.id),
                "{}: `{}` is a rule twice",
                spec.show(&name),
                rule.id
            );
            rules.push(rule);
        }
    }
    Ok(rules)
}

/// A rule is a list item, ``- `id` (origin): text``, with any indented lines after it.
fn parse(markdown: &str) -> Vec<Rule> {
    let start = |line: &str| {
        let (id, rest) = line.strip_prefix("- `")?.split_once("` (")?;
        let (origin, text) = rest.split_once("):")?;
        let marked = ["handbook", "course", "ours"].iter().any(|mark| origin.starts_with(mark));
        marked.then(|| Rule { id: id.into(), origin: origin.into(), text: text.trim().into() })
    };
    let mut rules = Vec::new();
    let mut lines = markdown.lines().peekable();
    while let Some(line) = lines.next() {
        let Some(mut rule) = start(line) else { continue };
        while let Some(more) = lines.next_if(|line| line.starts_with(' ')) {
            rule.text = format!("{} {}", rule.text, more.trim()).trim().into();
        }
        rules.push(rule);
    }
    rules
}
