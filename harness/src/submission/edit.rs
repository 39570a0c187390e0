//! A small change of a source, and the text that it gives.
//!
//! An edit never touches a file. It is applied to a copy of the text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::tree::{Kind, Node, Role, Tree};

/// What a switch adds to a program, in characters of source.
const SIZE_OF_A_SWITCH: usize = 25;

/// The kinds of edit in the catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Template {
    AddElse,
    /// Copies a check from elsewhere in the sources.
    CopyCheck,
    /// Writes a check of a condition that no check has yet.
    WriteCheck,
    InsertStatement,
    ReplaceStatement,
    DeleteStatement,
    MoveStatement,
    GuardStatement,
    AddBranch,
    DeleteBranch,
    /// Turns an `if` into a loop or into an `else if`, or the other way round.
    ChangeControl,
    SaveAndRestore,
    SwapConstant,
    SwapVariable,
    SwapMethod,
    SwapOperator,
    ChangeValue,
    NegateTest,
    DropOperand,
    /// Adds an alternative that is like the others of a test, or a label that is like those of a `switch`.
    AddAlternative,
    AddOperand,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edit {
    /// The place of its file among the sources.
    pub(crate) file: usize,
    pub(crate) template: Template,
    pub(super) changes: Vec<Change>,
}

/// How likely an edit is to leave a variable without a value, or a function without a result.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Risk {
    None,
    Low,
    High,
}

/// The text at `range` gives way to `text`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub(super) range: Range<usize>,
    pub(super) text: String,
    pub(super) host: Host,
}

/// The part of the tree at which a change can be switched on and off while the program runs. Each holds a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Host {
    /// The change is inside this statement, or this expression.
    Statement(usize),
    Expression(usize),
    /// It adds statements before this one, or at the end of this list.
    Before(usize),
    EndOf(usize),
    /// It declares a new variable before this statement, which does no harm while the edit is off.
    Declaration(usize),
    /// It gives this `if` an `else`.
    Else(usize),
}

/// An edit as reports show it: at `line`, `remove` lines give way to those of `insert`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LineEdit {
    pub(crate) file: String,
    pub(crate) line: u32,
    pub(crate) remove: u32,
    pub(crate) insert: Vec<String>,
}

/// A place between two statements, or at either end of a list of them.
#[derive(Clone, Copy)]
pub(super) struct Gap<'t> {
    pub(super) list: Node<'t>,
    pub(super) before: Option<Node<'t>>,
    pub(super) after: Option<Node<'t>>,
}

impl<'t> Gap<'t> {
    /// Those of a list that can be reached.
    pub(super) fn all_of(list: Node<'t>) -> Vec<Self> {
        let statements = list.statements();
        let gap = |index: usize| Self {
            list,
            before: index.checked_sub(1).map(|before| statements[before]),
            after: statements.get(index).copied(),
        };
        let gives_a_result = list.parent().is_some_and(|function| {
            function.is(Kind::Function) && !matches!(function.part(Role::Type), "" | "void")
        });
        let is_open = |gap: &Self| match gap.after {
            _ if gap.before.is_some_and(Node::leaves) => false,
            Some(after) => !after.is(Kind::OtherStatement),
            None => !gives_a_result,
        };
        (0..=statements.len()).map(gap).filter(is_open).collect()
    }

    pub(super) fn offset(self) -> usize {
        match self.after {
            Some(after) => after.range().start,
            None => self.list.range().end - usize::from(self.list.is(Kind::Block)),
        }
    }

    /// The change that puts `statement` here. Its later lines are indented as its first.
    pub(super) fn insert(self, statement: &str) -> Change {
        let (tree, offset) = (self.list.tree, self.offset());
        let indentation = match self.after.or(self.before) {
            Some(beside) => tree.indentation(beside.range().start).to_owned(),
            None => format!("{}    ", tree.indentation(self.list.range().start)),
        };
        let statement = statement.replace('\n', &format!("\n{indentation}"));
        let (at, text) = if tree.starts_its_line(offset) {
            (tree.line_start(tree.line_of(offset)), format!("{indentation}{statement}\n"))
        } else if self.after.is_none() && self.list.is(Kind::CaseGroup) {
            (offset, format!("\n{indentation}{statement}"))
        } else {
            (offset, format!("{statement} "))
        };
        let host = self.after.map_or(Host::EndOf(self.list.id), |after| Host::Before(after.id));
        Change { range: at..at, text, host }
    }
}

impl Change {
    /// Puts `text` in place of `node`. Nothing if that node cannot be switched, as a constant's value cannot.
    pub(super) fn replace(node: Node<'_>, text: impl Into<String>) -> Option<Self> {
        Self::within(node, node.range(), text)
    }

    /// The same for a part of `node`.
    pub(super) fn within(node: Node<'_>, range: Range<usize>, text: impl Into<String>) -> Option<Self> {
        Some(Self { range, text: text.into(), host: host_of(node)? })
    }

    /// Removes a statement, with its lines if nothing else stands on them.
    pub(super) fn delete(statement: Node<'_>) -> Self {
        let (tree, mut range) = (statement.tree, statement.range());
        let (first, after) = (tree.line_start(statement.line()), tree.line_start(statement.last_line() + 1));
        if statement.is_in_a_list()
            && tree.starts_its_line(range.start)
            && tree.text[range.end..after].trim().is_empty()
        {
            range = first..after;
        }
        let text = if statement.is_in_a_list() { "" } else { "{ }" };
        Self { range, text: text.into(), host: Host::Statement(statement.id) }
    }

    /// The text of `host` with this change made.
    pub(super) fn applied_to(&self, host: Node<'_>) -> String {
        let (text, Range { start, end }) = (&host.tree.text, host.range());
        let (from, to) = (self.range.start.clamp(start, end), self.range.end.clamp(start, end));
        format!("{}{}{}", &text[start..from], self.text, &text[to..end])
    }
}

/// The smallest part around `node` that can stand in two versions, one of which is chosen at run time.
fn host_of(node: Node<'_>) -> Option<Host> {
    for outer in [node].into_iter().chain(node.ancestors()) {
        let parent = outer.parent()?;
        let is_test =
            outer.role() == Role::Condition && !parent.is(Kind::Switch) && !parent.is(Kind::Ternary);
        let is_value = outer.role() == Role::Value && parent.is(Kind::Declarator);
        if is_test || is_value {
            let inner = if is_test && outer.is(Kind::Parentheses) { outer.children().next()? } else { outer };
            // A pattern's variable is not seen through a choice, and a constant must stay a constant.
            let declares =
                inner.subtree().any(|part| part.is(Kind::TypeTest) && part.child(Role::Name).is_some());
            let is_constant =
                parent.parent().is_some_and(|field| field.is(Kind::Field) && field.has_modifier("final"));
            let is_fixed =
                is_constant || inner.text().starts_with('{') || (is_test && inner.is(Kind::Boolean));
            match (is_fixed, declares) {
                (true, _) => return None,
                (false, false) => return Some(Host::Expression(inner.id)),
                (false, true) => continue,
            }
        }
        if outer.is_the_result_of_a_case() {
            return Some(Host::Expression(outer.children().next().filter(|_| outer.is(Kind::Action))?.id));
        }
        if outer.is_statement() {
            let is_fixed = matches!(outer.kind(), Kind::Declaration | Kind::OtherStatement | Kind::Block);
            return (!is_fixed).then_some(Host::Statement(outer.id));
        }
    }
    None
}

impl Edit {
    /// The lines at which it changes the source.
    pub(crate) fn lines(&self, tree: &Tree) -> Vec<u32> {
        self.changes.iter().map(|change| tree.line_of(change.range.start)).collect()
    }

    /// The statements that a run must come to for the edit to have an effect.
    pub(crate) fn anchors<'t>(&self, tree: &'t Tree) -> Vec<Node<'t>> {
        let anchor = |change: &Change| match change.host {
            Host::EndOf(list) => tree.node(list).statements().pop().or(tree.node(list).parent()),
            Host::Statement(id)
            | Host::Expression(id)
            | Host::Before(id)
            | Host::Declaration(id)
            | Host::Else(id) => Some(tree.node(id)),
        };
        self.changes.iter().filter_map(anchor).collect()
    }

    /// How many characters it takes to keep it in a program beside the student's own text.
    pub(crate) fn size(&self, tree: &Tree) -> usize {
        let size = |change: &Change| match change.host {
            Host::Statement(id) | Host::Expression(id) => {
                let copied: usize = tree.node(id).text().split_whitespace().map(str::len).sum();
                (copied + change.text.len()).saturating_sub(change.range.len())
            }
            _ => change.text.trim().len(),
        };
        self.changes.iter().map(|change| size(change) + SIZE_OF_A_SWITCH).sum()
    }

    /// Nothing unless it changes one expression that is switched by itself.
    pub(super) fn line_of_its_expression(&self, tree: &Tree) -> Option<u32> {
        let [Change { host: Host::Expression(id), .. }] = self.changes[..] else { return None };
        Some(tree.node(id).line())
    }

    pub(super) fn risk_to_the_flow(&self, tree: &Tree) -> Risk {
        use Template::{
            ChangeControl, DeleteBranch, DeleteStatement, GuardStatement, MoveStatement, ReplaceStatement,
        };
        let may_skip_code = matches!(
            self.template,
            DeleteStatement
                | DeleteBranch
                | ReplaceStatement
                | GuardStatement
                | MoveStatement
                | ChangeControl
        );
        let skips_a_store_or_an_exit = |change: &Change| {
            let Host::Statement(id) = change.host else { return false };
            let (host, is_needed) =
                (tree.node(id), |part: Node<'_>| part.is(Kind::Assignment) || part.leaves());
            // What is left of an `if` without its first branch does all that the whole did.
            let keeps_the_else =
                host.child(Role::Else).is_some_and(|other| change.range.end == other.range().start);
            host.subtree().any(is_needed) && !(self.template == DeleteBranch && keeps_the_else)
        };
        let marks = ["break", "continue", "return", " = ", "+= ", "++", "--"];
        let adds_a_jump_or_a_store =
            self.changes.iter().any(|change| marks.iter().any(|mark| change.text.contains(mark)));
        if may_skip_code && self.changes.iter().any(skips_a_store_or_an_exit) {
            Risk::High
        } else if adds_a_jump_or_a_store || self.template == Template::SwapVariable {
            Risk::Low
        } else {
            Risk::None
        }
    }

    /// Whether it changes code that runs only when a class is loaded.
    pub(crate) fn is_in_an_initialiser(&self, tree: &Tree) -> bool {
        let is_static = |node: Node<'_>| {
            node.is(Kind::Initialiser) || (node.is(Kind::Field) && node.has_modifier("static"))
        };
        self.anchors(tree).iter().any(|anchor| anchor.ancestors().any(is_static))
    }

    /// Whether both cannot be made at once, since they change the same text or the same switch.
    pub(crate) fn collides_with(&self, other: &Self, tree: &Tree) -> bool {
        let covers = |one: &Change, other: &Change| {
            let (Host::Statement(id) | Host::Expression(id)) = one.host else {
                return one.host == other.host;
            };
            let (host, range) = (tree.node(id).range(), &other.range);
            one.host == other.host || (range.start < host.end && host.start < range.end)
        };
        let collides = |ours| other.changes.iter().any(|theirs| covers(ours, theirs) || covers(theirs, ours));
        self.file == other.file && self.changes.iter().any(collides)
    }
}

fn changes_in_order<'e>(edits: impl Iterator<Item = &'e Edit>) -> Vec<&'e Change> {
    let mut changes = Vec::from_iter(edits.flat_map(|edit| &edit.changes));
    changes.sort_by_key(|change| (change.range.start, change.range.end));
    changes
}

/// The text of `tree` with `edits` made. Every line that stays keeps its number.
pub(super) fn apply<'e>(tree: &Tree, edits: impl Iterator<Item = &'e Edit>) -> String {
    let (mut text, mut from) = (String::new(), 0);
    for Change { range, text: new, .. } in changes_in_order(edits) {
        text += &tree.text[from..range.start.max(from)];
        text += &new.replace('\n', " ");
        text.extend(tree.text[range.clone()].matches('\n'));
        from = range.end;
    }
    text + &tree.text[from..]
}

/// The same as whole lines. All their numbers are those of the unchanged file.
pub(crate) fn line_edits<'e>(tree: &Tree, edits: impl Iterator<Item = &'e Edit>) -> Vec<LineEdit> {
    let lines_of = |change: &Change| (tree.line_of(change.range.start), tree.line_of(change.range.end));
    let mut line_edits = Vec::new();
    for together in changes_in_order(edits).chunk_by(|one, next| lines_of(next).0 <= lines_of(one).1) {
        let (first, last) = (lines_of(together[0]).0, lines_of(together[together.len() - 1]).1);
        let whole = tree.line_start(first)..tree.line_start(last + 1);
        let (mut changed, mut from) = (String::new(), whole.start);
        for change in together {
            changed += &tree.text[from..change.range.start.max(from)];
            changed += &change.text;
            from = change.range.end;
        }
        changed += &tree.text[from..whole.end];

        let (old, new) = (Vec::from_iter(tree.text[whole].lines()), Vec::from_iter(changed.lines()));
        let same_at_start = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let (old, new) = (&old[same_at_start..], &new[same_at_start..]);
        let same_at_end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
        line_edits.push(LineEdit {
            file: tree.file.clone(),
            line: first + same_at_start as u32,
            remove: (old.len() - same_at_end) as u32,
            insert: new[..new.len() - same_at_end].iter().map(|&line| line.into()).collect(),
        });
    }
    line_edits
}
