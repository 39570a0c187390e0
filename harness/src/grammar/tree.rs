//! A parse tree of any course's grammar, and tokens as readable text.

use super::Name;

/// A phrase or a token. What a `[ ]`, `{ }` or `( )` matched stands directly among the children.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Node {
    /// The production; for a token, its kind, or its spelling if the grammar quotes it.
    pub(crate) name: Name,
    /// A token's text. Empty for a phrase.
    pub(crate) text: String,
    pub(crate) children: Vec<Node>,
    /// Whether this is what a derivation was aimed at.
    pub(crate) marked: bool,
}

impl Node {
    /// A token. To splice in a piece of program, give several, with spaces between.
    pub(crate) fn token(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// The first child with this name.
    pub(crate) fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The children with this name.
    pub(crate) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first node, from this one down, that has not exactly one child.
    pub(crate) fn innermost(&self) -> &Node {
        match &self.children[..] {
            [only] => only.innermost(),
            _ => self,
        }
    }

    /// The node that is reached by taking these children, one after another.
    pub(crate) fn at(&mut self, path: &[usize]) -> &mut Node {
        path.iter().fold(self, |node, &index| &mut node.children[index])
    }

    /// The node that is marked.
    pub(crate) fn marked_mut(&mut self) -> Option<&mut Node> {
        if self.marked { Some(self) } else { self.children.iter_mut().find_map(Node::marked_mut) }
    }

    pub(crate) fn leaves(&self) -> Vec<&Node> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            leaves.extend(Some(node).filter(|node| !node.text.is_empty()));
            pending.extend(node.children.iter().rev());
        }
        leaves
    }

    pub(crate) fn leaves_mut(&mut self) -> Vec<&mut Node> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            if node.text.is_empty() {
                pending.extend(node.children.iter_mut().rev());
            } else {
                leaves.push(node);
            }
        }
        leaves
    }

    pub(crate) fn source(&self) -> String {
        layout(self.leaves().iter().map(|leaf| leaf.text.as_str()))
    }
}

/// `tokens` as a person would write them: a statement a line, and blocks indented.
pub(crate) fn layout<'a>(tokens: impl IntoIterator<Item = &'a str>) -> String {
    let is_word = |token: &str| token.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '\'');
    let mut text = String::new();
    let (mut blocks, mut brackets, mut ends_line) = (0_usize, 0_usize, false);
    let (mut previous, mut after_operand, mut after_prefix) = ("", false, false);
    for token in tokens {
        let opens_block = brackets == 0 && (token == "begin" || (token == "{" && previous != "="));
        let closes_block = brackets == 0 && matches!(token, "}" | "end");
        blocks = blocks.saturating_sub(closes_block.into());
        let is_header =
            matches!(previous, "if" | "while" | "for" | "switch" | "return" | "div" | "mod" | "or");
        let glued = matches!(token, ";" | "," | ")" | "]" | "[" | "." | "}" | ":")
            || matches!(previous, "(" | "[" | "{" | "")
            || (token == "(" && is_word(previous) && !is_header)
            || (matches!(token, "++" | "--") && after_operand)
            || (after_prefix && (is_word(token) || token == "("));
        let follows_block = matches!(previous, "}" | "end") && matches!(token, ";" | "." | "else");
        if (ends_line && !follows_block) || (closes_block && !text.is_empty()) {
            text = text + "\n" + &"    ".repeat(blocks);
        } else if !glued {
            text.push(' ');
        }
        text += token;
        match token {
            _ if opens_block => blocks += 1,
            "(" | "[" | "{" => brackets += 1,
            ")" | "]" | "}" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        ends_line = opens_block || closes_block || (token == ";" && brackets == 0);
        after_prefix = !after_operand && matches!(token, "-" | "!" | "+" | "*" | "++" | "--");
        after_operand =
            is_word(token) || matches!(token, ")" | "]") || (after_operand && matches!(token, "++" | "--"));
        previous = token;
    }
    text + "\n"
}
