//! The rules of a course's spec.
//!
//! A spec is a folder of Markdown files. Each rule in them is a list item with an id, which cases
//! name and reports quote. This file finds those items in the text of one file.

use kconform_ref::wording::Text;

use crate::text::looked_up;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) id: String,
    /// `handbook` and the section, `course` or `ours`; for a team's own rule, its extension.
    pub(crate) origin: String,
    pub(crate) text: Text,
}

impl Rule {
    /// Whether it is a choice made here, where the course is silent.
    pub(crate) fn is_ours(&self) -> bool {
        self.origin.starts_with("ours")
    }
}

/// A rule is a list item, ``- `id` (origin): text``, with any indented lines after it.
pub(crate) fn parse(markdown: &str) -> Vec<Rule> {
    fn start(line: &str) -> Option<(&str, &str, &str)> {
        let (id, rest) = line.strip_prefix("- `")?.split_once("` (")?;
        let (origin, text) = rest.split_once("):")?;
        let marked = ["handbook", "course", "ours"].iter().any(|mark| origin.starts_with(mark));
        marked.then_some((id, origin, text))
    }
    let mut rules = Vec::new();
    let mut lines = markdown.lines().peekable();
    while let Some(line) = lines.next() {
        let Some((id, origin, first_line)) = start(line) else { continue };
        let mut text = first_line.trim().to_owned();
        while let Some(more) = lines.next_if(|line| line.starts_with(' ')) {
            text = format!("{text} {}", more.trim()).trim().into();
        }
        rules.push(Rule { id: id.into(), origin: origin.into(), text: looked_up(&text) });
    }
    rules
}
