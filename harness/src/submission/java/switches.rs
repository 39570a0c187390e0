//! Writing many edits into one Java source, each behind a switch, so that one build serves them all.
//!
//! This is known as mutant schemata. Each place that has edits asks `worker/Switches.java` which of them is on,
//! and runs that version or else the student's own. Every version stands on lines of its own, so an error of javac
//! names the edit that does not build.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::submission::edit::{Change, Edit, Host};
use crate::submission::tree::{Kind, Node, Tree};

/// The setting of one switch: its place, and the number of the edit that is on there.
pub(crate) type Setting = (u16, u16);

/// A source with switches.
pub(super) struct Switched {
    pub(super) text: String,
    /// The lines of each version, with the place of its edit among all.
    versions: Vec<(RangeInclusive<u32>, usize)>,
    /// The line of each test that stands between two statements, with the edits behind it. It may be out of reach.
    tests_in_gaps: BTreeMap<u32, Vec<usize>>,
    /// Lines that hold the student's own text, each with the number that it had.
    own_lines: Vec<(u32, u32)>,
    line: u32,
}

/// The switches of all files. An edit is known by its place among all.
pub(super) struct Switches<'e> {
    /// By file and host: the number of the switch, and the changes there.
    places: BTreeMap<(usize, Host), (u16, Changes<'e>)>,
}

/// Each change with the place of its edit.
type Changes<'e> = Vec<(usize, &'e Change)>;

/// The text that one switch adds at one offset.
struct Piece<'s, 'e> {
    offset: usize,
    /// Of pieces at one offset, ends come first, from the inside out, and then starts, from the outside in.
    order: (u8, isize),
    host: Host,
    is_start: bool,
    switch: u16,
    changes: &'s [(usize, &'e Change)],
}

impl<'e> Switches<'e> {
    pub(super) fn of(edits: impl Iterator<Item = (usize, &'e Edit)>) -> Self {
        let mut places = BTreeMap::new();
        for (index, edit) in edits {
            for change in &edit.changes {
                let next = places.len() as u16;
                places.entry((edit.file, change.host)).or_insert((next, Vec::new())).1.push((index, change));
            }
        }
        Self { places }
    }

    /// What turns on the edit at `index`.
    pub(super) fn settings(&self, index: usize, edit: &Edit) -> Vec<Setting> {
        edit.changes
            .iter()
            .map(|change| (self.places[&(edit.file, change.host)].0, index as u16 + 1))
            .collect()
    }

    pub(super) fn write(&self, file: usize, tree: &Tree) -> Switched {
        let mut pieces = Vec::new();
        for (&(_, host), (switch, changes)) in self.places.iter().filter(|((own, _), _)| *own == file) {
            let mut add = |offset, order, is_start| {
                pieces.push(Piece { offset, order, host, is_start, switch: *switch, changes });
            };
            // A node's number is higher than those of the nodes around it.
            let depth = |id: usize| 2 * id as isize;
            match host {
                Host::Statement(id) | Host::Expression(id) => {
                    add(tree.node(id).range().start, (2, depth(id)), true);
                    add(tree.node(id).range().end, (0, -depth(id)), false);
                }
                Host::Else(id) => add(tree.node(id).range().end, (0, -depth(id) - 1), true),
                Host::Declaration(id) => add(tree.node(id).range().start, (1, 0), true),
                Host::Before(id) => add(tree.node(id).range().start, (1, 1), true),
                Host::EndOf(id) => {
                    add(tree.node(id).range().end - usize::from(tree.node(id).is(Kind::Block)), (1, 1), true)
                }
            }
        }
        pieces.sort_by_key(|piece| (piece.offset, piece.order));
        let mut switched = Switched {
            text: String::new(),
            versions: Vec::new(),
            tests_in_gaps: BTreeMap::new(),
            own_lines: Vec::new(),
            line: 1,
        };
        let mut from = 0;
        for piece in &pieces {
            switched.add_own(tree, from, piece.offset);
            switched.add_piece(tree, piece);
            from = piece.offset;
        }
        switched.add_own(tree, from, tree.text.len());
        switched
    }
}

impl Switched {
    fn add(&mut self, text: &str) {
        self.line += text.matches('\n').count() as u32;
        self.text += text;
    }

    fn add_own(&mut self, tree: &Tree, from: usize, to: usize) {
        self.own_lines.push((self.line, tree.line_of(from)));
        self.add(&tree.text[from..to]);
    }

    fn add_version(&mut self, index: usize, text: &str) {
        self.add("\n");
        let first = self.line;
        self.add(text);
        self.versions.push((first..=self.line, index));
        self.add("\n");
    }

    fn add_piece(&mut self, tree: &Tree, piece: &Piece<'_, '_>) {
        let at = format!("kconform.Switches.at({})", piece.switch);
        let (before, after) = match (piece.host, piece.is_start) {
            (Host::Declaration(_), _) => {
                return piece
                    .changes
                    .iter()
                    .for_each(|(index, change)| self.add_version(*index, &change.text));
            }
            (Host::Expression(_), false) => return self.add("))"),
            (Host::Expression(_), true) => (format!("({at} != 0 ? "), " : ("),
            (_, false) => return self.add("}}"),
            (Host::Statement(_), true) => (format!("{{if ({at} != 0) "), " else {"),
            (Host::Else(_), true) => (format!(" else if ({at} != 0) "), " else {}"),
            (Host::Before(_) | Host::EndOf(_), true) => (format!(" if ({at} != 0) "), " "),
        };
        if matches!(piece.host, Host::Before(_) | Host::EndOf(_)) {
            self.add("\n");
            self.tests_in_gaps.insert(self.line, piece.changes.iter().map(|(index, _)| *index).collect());
        }
        self.add(&before);
        self.add_choice(tree, &at, piece.host, piece.changes);
        self.add(after);
    }

    /// Chooses one of `changes` by halving them, so that a run makes few tests.
    fn add_choice(&mut self, tree: &Tree, at: &str, host: Host, changes: &[(usize, &Change)]) {
        let is_expression = matches!(host, Host::Expression(_));
        if let [(index, change)] = changes {
            let text = match host {
                Host::Expression(id) => typed(tree.node(id), &change.applied_to(tree.node(id))),
                Host::Statement(id) => format!("{{{}}}", change.applied_to(tree.node(id))),
                Host::Else(_) => format!("{{{}}}", change.text.trim_start().trim_start_matches("else")),
                _ => format!("{{{}}}", change.text.trim()),
            };
            return self.add_version(*index, &text);
        }
        let (lower, upper) = changes.split_at(changes.len() / 2);
        let test = format!("{at} <= {}", upper[0].0);
        self.add(&if is_expression { format!("({test} ? ") } else { format!("{{if ({test}) ") });
        self.add_choice(tree, at, host, lower);
        self.add(if is_expression { " : " } else { " else " });
        self.add_choice(tree, at, host, upper);
        self.add(if is_expression { ")" } else { "}" });
    }

    /// The edits that `line` was written for, or else the line of the student's own source that it comes from.
    pub(super) fn origin(&self, line: u32) -> Result<Vec<usize>, u32> {
        if let Some(edits) = self.tests_in_gaps.get(&line) {
            return Ok(edits.clone());
        }
        let next = self.versions.partition_point(|(lines, _)| *lines.end() < line);
        if let Some((_, index)) = self.versions.get(next).filter(|(lines, _)| lines.contains(&line)) {
            return Ok(vec![*index]);
        }
        let (start, own) =
            self.own_lines[self.own_lines.partition_point(|(start, _)| *start <= line).max(1) - 1];
        let versions_between = self.versions[..next].last().filter(|(lines, _)| *lines.start() > start);
        Err(if versions_between.is_some() { own } else { own + line.saturating_sub(start) })
    }
}

/// A choice between two numbers would turn both into the wider type, which shows once they are objects.
fn typed(host: Node<'_>, version: &str) -> String {
    let declaration = host.parent().filter(|parent| parent.is(Kind::Declarator)).and_then(Node::parent);
    match declaration.map(|declaration| declaration.part(crate::submission::tree::Role::Type)) {
        Some("Object") => format!("(Object) ({version})"),
        _ => format!("({version})"),
    }
}
