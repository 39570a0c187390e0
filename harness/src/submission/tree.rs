//! The syntax tree of one of a student's source files, in words that fit any language.
//!
//! A language's own file makes the tree with a parser, and says which [`Kind`] each of that parser's nodes is.
//! Everything that reads or edits sources then works on these kinds.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A class, an interface, a record or an enum.
    Class,
    EnumConstant,
    Function,
    /// Code that runs once, when its class is loaded.
    Initialiser,
    Parameter,
    Field,
    Modifiers,
    /// A statement that declares local variables.
    Declaration,
    /// One name of a field or a declaration, with its first value.
    Declarator,
    Block,
    If,
    While,
    Do,
    For,
    ForEach,
    Switch,
    /// Labels and the statements after them.
    CaseGroup,
    /// A label with an arrow and one statement.
    CaseRule,
    Label,
    Try,
    /// An expression as a statement.
    Action,
    Return,
    Throw,
    /// `break` or `continue`.
    Jump,
    OtherStatement,
    Assignment,
    Binary,
    Unary,
    /// `++` or `--`.
    Update,
    Ternary,
    Cast,
    TypeTest,
    Call,
    New,
    /// A field of an object, or a constant of a class.
    Member,
    Index,
    Lambda,
    Parentheses,
    Arguments,
    Name,
    Operator,
    Integer,
    Character,
    String,
    Boolean,
    Null,
    Comment,
    Other,
}

/// What a node is to its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Name,
    Type,
    Value,
    Parameters,
    Body,
    Condition,
    Then,
    Else,
    Left,
    Right,
    Operator,
    Operand,
    /// What a method is called on, or a field is taken from.
    Object,
    Arguments,
    Superclass,
    None,
}

pub(crate) struct Tree {
    /// From the submission's folder, with `/` between folders.
    pub(crate) file: String,
    pub(crate) text: String,
    /// Whether it is the student's to change, and not a file that the course hands out.
    pub(crate) is_editable: bool,
    /// In the order of the text. A node's descendants follow it.
    nodes: Vec<Entry>,
    line_starts: Vec<usize>,
}

struct Entry {
    kind: Kind,
    role: Role,
    range: Range<usize>,
    parent: Option<usize>,
    /// The place after its last descendant.
    end: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'t> {
    pub(crate) tree: &'t Tree,
    pub(crate) id: usize,
}

impl Tree {
    pub(super) fn new(file: String, text: String) -> Self {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { file, text, is_editable: true, nodes: Vec::new(), line_starts }
    }

    /// Starts a node. Those that are started before it is closed are its descendants.
    pub(super) fn open(
        &mut self,
        kind: Kind,
        role: Role,
        range: Range<usize>,
        parent: Option<usize>,
    ) -> usize {
        self.nodes.push(Entry { kind, role, range, parent, end: 0 });
        self.nodes.len() - 1
    }

    pub(super) fn close(&mut self, id: usize) {
        self.nodes[id].end = self.nodes.len();
    }

    pub(crate) fn node(&self, id: usize) -> Node<'_> {
        Node { tree: self, id }
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.nodes.len()).map(|id| self.node(id))
    }

    /// The nodes that start on `line`.
    pub(crate) fn nodes_on(&self, line: u32) -> impl Iterator<Item = Node<'_>> {
        let before = |line| self.nodes.partition_point(|node| node.range.start < self.line_start(line));
        (before(line)..before(line + 1)).map(|id| self.node(id))
    }

    /// The innermost node of this `kind` that has `line` in it.
    pub(crate) fn around(&self, line: u32, kind: Kind) -> Option<Node<'_>> {
        let last = self.nodes.partition_point(|node| node.range.start < self.line_start(line + 1));
        let last = self.node(last.checked_sub(1)?);
        [last].into_iter().chain(last.ancestors()).find(|node| node.is(kind) && node.last_line() >= line)
    }

    /// Lines count from 1.
    pub(crate) fn line_of(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub(crate) fn line_start(&self, line: u32) -> usize {
        self.line_starts.get((line as usize).saturating_sub(1)).copied().unwrap_or(self.text.len())
    }

    /// The white space that starts the line of `offset`.
    pub(super) fn indentation(&self, offset: usize) -> &str {
        let line = &self.text[self.line_start(self.line_of(offset))..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    /// Whether only white space stands before `offset` on its line.
    pub(super) fn starts_its_line(&self, offset: usize) -> bool {
        self.line_start(self.line_of(offset)) + self.indentation(offset).len() == offset
    }
}

impl<'t> Node<'t> {
    fn entry(self) -> &'t Entry {
        &self.tree.nodes[self.id]
    }

    pub(crate) fn kind(self) -> Kind {
        self.entry().kind
    }

    pub(crate) fn is(self, kind: Kind) -> bool {
        self.kind() == kind
    }

    pub(crate) fn role(self) -> Role {
        self.entry().role
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.entry().range.clone()
    }

    pub(crate) fn text(self) -> &'t str {
        &self.tree.text[self.range()]
    }

    pub(crate) fn line(self) -> u32 {
        self.tree.line_of(self.range().start)
    }

    pub(crate) fn last_line(self) -> u32 {
        self.tree.line_of(self.range().end.saturating_sub(1))
    }

    pub(crate) fn parent(self) -> Option<Self> {
        Some(self.tree.node(self.entry().parent?))
    }

    pub(crate) fn has_parent(self, kind: Kind) -> bool {
        self.parent().is_some_and(|parent| parent.is(kind))
    }

    /// Its parent first.
    pub(crate) fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    pub(crate) fn enclosing(self, kind: Kind) -> Option<Self> {
        self.ancestors().find(|node| node.is(kind))
    }

    /// Without the comments.
    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |id: usize| (id < self.entry().end).then(|| self.tree.node(id));
        let children = std::iter::successors(inside(self.id + 1), move |child| inside(child.entry().end));
        children.filter(|child| !child.is(Kind::Comment))
    }

    pub(crate) fn child(self, role: Role) -> Option<Self> {
        self.children().find(|child| child.role() == role)
    }

    /// The text of its child with this `role`, or none.
    pub(crate) fn part(self, role: Role) -> &'t str {
        self.child(role).map_or("", Node::text)
    }

    /// Itself, and then its descendants.
    pub(crate) fn subtree(self) -> impl Iterator<Item = Self> + Clone {
        (self.id..self.entry().end).map(|id| self.tree.node(id))
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && (self.id..self.entry().end).contains(&other.id)
    }

    pub(crate) fn without_parentheses(self) -> Self {
        match self.children().next() {
            Some(inner) if self.is(Kind::Parentheses) => inner.without_parentheses(),
            _ => self,
        }
    }

    pub(crate) fn is_statement(self) -> bool {
        use Kind::*;
        match self.kind() {
            Switch => self.has_parent(Block) || self.has_parent(CaseGroup),
            Declaration => !self.has_parent(For),
            Block | If | While | Do | For | ForEach | Try | Action | Return | Throw | Jump
            | OtherStatement => true,
            _ => false,
        }
    }

    /// Whether it follows the arrow of a case in a `switch` that gives a value. It only looks like a statement.
    pub(super) fn is_the_result_of_a_case(self) -> bool {
        matches!(self.kind(), Kind::Action | Kind::Throw)
            && self.has_parent(Kind::CaseRule)
            && !self.enclosing(Kind::Switch).is_some_and(Node::is_statement)
    }

    /// Whether the statement after it cannot be reached from it.
    pub(crate) fn leaves(self) -> bool {
        match self.kind() {
            Kind::Return | Kind::Throw | Kind::Jump => true,
            Kind::Block => self.children().last().is_some_and(Node::leaves),
            Kind::If => {
                [Role::Then, Role::Else].iter().all(|&role| self.child(role).is_some_and(Node::leaves))
            }
            _ => false,
        }
    }

    /// The statements of a block or of a case. Any other statement is a list of one.
    pub(crate) fn statements(self) -> Vec<Self> {
        match self.kind() {
            Kind::Block | Kind::CaseGroup => self.children().filter(|child| child.is_statement()).collect(),
            _ => vec![self],
        }
    }

    /// Whether it is one of a list of statements, so that another can stand beside it.
    pub(crate) fn is_in_a_list(self) -> bool {
        self.is_statement() && (self.has_parent(Kind::Block) || self.has_parent(Kind::CaseGroup))
    }

    pub(crate) fn has_modifier(self, word: &str) -> bool {
        let modifiers = self.children().find(|child| child.is(Kind::Modifiers));
        modifiers.is_some_and(|modifiers| modifiers.text().split_whitespace().any(|own| own == word))
    }

    pub(crate) fn arguments(self) -> Vec<Self> {
        self.child(Role::Arguments).map_or(Vec::new(), |list| list.children().collect())
    }

    /// Its text on one line and without comments. `replace` may give another text for any of its nodes.
    pub(crate) fn written(self, replace: &dyn Fn(Self) -> Option<String>) -> String {
        let (mut text, mut from) = (String::new(), self.range().start);
        for node in self.subtree() {
            let other = if node.is(Kind::Comment) { Some(String::new()) } else { replace(node) };
            if let Some(other) = other.filter(|_| node.range().start >= from) {
                text += &self.tree.text[from..node.range().start];
                text += &other;
                from = node.range().end;
            }
        }
        text += &self.tree.text[from..self.range().end];
        if text.contains('\n') { Vec::from_iter(text.lines().map(str::trim)).join(" ") } else { text }
    }

    pub(crate) fn on_one_line(self) -> String {
        self.written(&|_| None)
    }
}
