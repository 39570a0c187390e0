//! K20's side rules, over a parse tree of `spec/k20/macro.ebnf`: the parser fuzzer's oracle for them,
//! and the repairs that make a random sentence keep them.
//!
//! A side rule is one that the grammar cannot express, such as "a name must be declared". `broken` finds
//! the first that a tree breaks. `repair` rewrites a tree so that it breaks none, unless it is asked to
//! leave a fault in.

use fastrand::Rng;
use kconform_ref::limits::CELLS;

use crate::grammar::Node;

#[derive(Clone, Copy, Default)]
struct Inside {
    a_loop: bool,
    a_switch: bool,
}

impl Inside {
    fn after(self, node: &Node) -> Self {
        Self {
            a_loop: self.a_loop || matches!(node.name, "While_statement" | "For_statement" | "Do_statement"),
            a_switch: self.a_switch || node.name == "Switch_statement",
        }
    }

    /// The rule that `node` breaks by standing here.
    fn forbids(self, node: &Node) -> Option<&'static str> {
        match node.name {
            "Break_statement" if !self.a_loop && !self.a_switch => Some("check.break"),
            "Continue_statement" if !self.a_loop => Some("ext.continue.placement"),
            _ => None,
        }
    }
}

/// The dimensions of the variable that `node` declares or mentions, if it does.
fn dimensions(node: &Node) -> Option<usize> {
    node.child("NAME")?;
    Some(match node.name {
        "Name" => node.all("[").count(),
        "Outputstr_statement" => 1,
        _ => node.child("Subscripts").map_or(0, |subscripts| subscripts.all("[").count()),
    })
}

/// Whether the left side of an assignment is a variable or an element, and nothing more.
fn is_place(exp: &Node) -> bool {
    let inner = exp.innermost();
    inner.name == "NAME"
        || matches!(&inner.children[..], [name, subscripts] if name.name == "NAME" && subscripts.name == "Subscripts")
}

fn value(token: &Node) -> u64 {
    match token.text.strip_prefix("0x") {
        _ if token.name == "CHAR" => token.text.chars().nth(1).map_or(0, u64::from),
        Some(digits) => u64::from_str_radix(digits, 16).unwrap_or(0),
        None => token.text.parse().unwrap_or(0),
    }
}

/// A label's value; `None` for `default`.
fn label(node: &Node) -> Option<u32> {
    let constant = node.child("Constant")?;
    let magnitude = value(constant.children.last()?) as u32;
    Some(if constant.child("-").is_some() { magnitude.wrapping_neg() } else { magnitude })
}

pub(super) fn broken(tree: &Node) -> Option<&'static str> {
    check(tree, Inside::default(), &mut Declared::default())
}

/// What the declarations so far have declared.
#[derive(Default)]
struct Declared<'a> {
    /// The names of the open blocks with their dimensions, the latest last.
    names: Vec<(&'a str, usize)>,
    /// Where those of the innermost block start.
    block: usize,
    cells: u64,
}

fn check<'a>(node: &'a Node, inside: Inside, declared: &mut Declared<'a>) -> Option<&'static str> {
    if let Some((name, used)) = node.child("NAME").zip(dimensions(node)) {
        let latest = declared.names.iter().rposition(|(other, _)| *other == name.text);
        let broken = if node.name == "Name" {
            declared.cells = declared.cells.saturating_add(node.all("INT").map(value).product());
            declared.names.push((&name.text, used));
            check_declaration(latest.is_some_and(|index| index >= declared.block), declared.cells)
        } else {
            check_use(latest.map(|index| declared.names[index].1), used)
        };
        if broken.is_some() {
            return broken;
        }
    }
    if node.child("Assign_operator").is_some() && !is_place(&node.children[0]) {
        return Some("check.assignable");
    }
    let labels: Vec<_> = node.all("Label").map(label).collect();
    if (1..labels.len()).any(|index| labels[..index].contains(&labels[index])) {
        return Some("ext.switch.duplicate");
    }
    let (is_block, outer, start) = (node.name == "Block", declared.block, declared.names.len());
    if is_block {
        declared.block = start;
    }
    let broken = inside
        .forbids(node)
        .or_else(|| node.children.iter().find_map(|child| check(child, inside.after(node), declared)));
    if is_block {
        declared.names.truncate(start);
        declared.block = outer;
    }
    broken
}

/// `cells` counts those of all the variables so far, this one too.
fn check_declaration(is_repeated: bool, cells: u64) -> Option<&'static str> {
    if is_repeated {
        Some("check.redeclared")
    } else if cells > CELLS as u64 {
        Some("decl.too-large")
    } else {
        None
    }
}

/// The variable was `declared` with so many dimensions, if at all, and is `used` with so many subscripts.
fn check_use(declared: Option<usize>, used: usize) -> Option<&'static str> {
    match declared {
        None => Some("check.undeclared"),
        Some(dimensions) if dimensions == used => None,
        Some(0) => Some("check.not-array"),
        Some(_) => Some("check.subscripts"),
    }
}

/// The names that repaired statements use, by their dimensions, and how each is declared.
const NAMES: [&str; 3] = ["x", "a", "m"];
const DECLARATIONS: [&str; 3] = ["x", "a [ 2 ]", "m [ 2 ] [ 2 ]"];

struct Repairer<'a> {
    rng: &'a mut Rng,
    slip: &'a mut dyn FnMut() -> bool,
    used: [bool; 3],
    declared: usize,
}

fn tokens(text: &str) -> impl Iterator<Item = Node> {
    text.split_whitespace().map(Node::token)
}

pub(super) fn repair(tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
    let mut repairer = Repairer { rng, slip, used: [false; 3], declared: 0 };
    repairer.node(tree, Inside::default());
    let declarations: Vec<&str> =
        DECLARATIONS.into_iter().zip(repairer.used).filter_map(|(text, used)| used.then_some(text)).collect();
    let block = tree
        .children
        .first_mut()
        .and_then(|main| main.children.last_mut())
        .filter(|block| !block.children.is_empty());
    if let Some(block) = block.filter(|_| !declarations.is_empty()) {
        block.children.insert(
            1,
            Node {
                children: tokens(&format!("int {} ;", declarations.join(" , "))).collect(),
                ..Node::default()
            },
        );
    }
}

impl Repairer<'_> {
    fn name(&mut self, dimensions: usize) -> &'static str {
        let dimensions = match (self.slip)() {
            true if self.rng.bool() => return "u",
            true => usize::from(dimensions == 0),
            false => dimensions,
        };
        self.used[dimensions] = true;
        NAMES[dimensions]
    }

    fn node(&mut self, node: &mut Node, inside: Inside) {
        if let Some(dimensions) = dimensions(node) {
            self.rename(node, dimensions);
        }
        if node.child("Assign_operator").is_some() && !is_place(&node.children[0]) {
            self.target(&mut node.children[0]);
        }
        self.labels(node);
        let within = inside.after(node);
        for child in &mut node.children {
            self.node(child, within);
        }
        if inside.forbids(node).is_some() {
            self.put_in_loop(node);
        }
        if node.name == "Statement"
            && let [block] = &mut node.children[..]
            && block.name == "Block"
        {
            self.use_own_name(block);
        }
    }

    /// Makes an inner block use the first name that it declares. A slip puts that use before or after the block.
    fn use_own_name(&mut self, block: &mut Node) {
        let first =
            block.child("Var_decl").and_then(|declaration| declaration.child("Name_list")?.child("Name"));
        let Some((name, dimensions)) = first.and_then(|first| first.child("NAME").zip(dimensions(first)))
        else {
            return;
        };
        let statement = format!("{} {};", name.text, "[ 0 ] ".repeat(dimensions));
        let (before, after) = match ((self.slip)(), self.rng.u8(..3)) {
            (true, 0) => (format!("{{ {statement}"), "} }".into()),
            (true, _) => ("{".into(), format!("}} {statement} }}")),
            (false, _) => (String::new(), format!("{statement} }}")),
        };
        block.children.pop();
        block.children.splice(..0, tokens(&before));
        block.children.extend(tokens(&after));
    }

    /// Gives a declaration a new name and small sizes, or a use the name that has its `dimensions`.
    fn rename(&mut self, node: &mut Node, dimensions: usize) {
        let is_declaration = node.name == "Name";
        let name = if is_declaration { self.new_name() } else { self.name(dimensions).into() };
        for child in &mut node.children {
            match child.name {
                "NAME" => child.text.clone_from(&name),
                "INT" if is_declaration => child.text = "3".into(),
                _ => {}
            }
        }
    }

    /// A slip repeats the name before.
    fn new_name(&mut self) -> String {
        if self.declared == 0 || !(self.slip)() {
            self.declared += 1;
        }
        format!("v{}", self.declared)
    }

    /// Makes the labels of a `switch` differ. A slip repeats the first.
    fn labels(&mut self, node: &mut Node) {
        let mut seen: Vec<Option<u32>> = Vec::new();
        for label_node in node.children.iter_mut().filter(|child| child.name == "Label") {
            if let Some(&first) = seen.first()
                && (self.slip)()
            {
                let text = first.map_or("default :".into(), |value| format!("case {value} :"));
                label_node.children = tokens(&text).collect();
            } else if seen.contains(&label(label_node)) {
                label_node.children = tokens(&format!("case {} :", 70_000 + seen.len())).collect();
            } else {
                seen.push(label(label_node));
            }
        }
    }

    /// Puts a loop around a `break` or a `continue` that has none. A slip leaves the loop out.
    fn put_in_loop(&mut self, node: &mut Node) {
        const LOOPS: [&str; 2] = ["while ( 1 )", "for ( 0 ; 0 ; 0 )"];
        let around = if (self.slip)() { "" } else { LOOPS[self.rng.usize(..2)] };
        // Compilers lose track of being in a loop, or of not being in one, where another loop ends.
        let before = LOOPS.get(self.rng.usize(..3)).map_or(String::new(), |head| format!("{head} ;"));
        node.children.splice(..0, tokens(&format!("{around} {{ {before}")));
        node.children.push(Node::token("}"));
    }

    /// Makes the left side of an assignment a place. A slip leaves it, or makes it very nearly a place.
    fn target(&mut self, exp: &mut Node) {
        const NEAR_MISSES: [&str; 14] = [
            "( x )", "- x", "! x", "x ++", "-- x", "+ ( x )", "x + x", "x - 1", "x * x", "1 % x", "x < x",
            "x == 1", "x && x", "x || x",
        ];
        let text = match ((self.slip)(), self.rng.u8(..4)) {
            (true, 0) => return,
            (true, _) => NEAR_MISSES[self.rng.usize(..NEAR_MISSES.len())],
            (false, 0) => "a [ x ]",
            (false, _) => "x",
        };
        self.used[0] = true;
        self.used[1] |= text.starts_with('a');
        exp.children = tokens(text).collect();
    }
}
