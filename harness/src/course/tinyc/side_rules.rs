//! Tiny C's side rules on a tree of `macro.ebnf`, for the parser fuzzer. One walk both finds the
//! faults and, when it is asked to, repairs them.

use fastrand::Rng;
use kconform_ref::limits::CELLS;

use super::lettered;
use crate::grammar::Node;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    /// With its first value, if it is a global.
    Integer(i32),
    Array,
    Parameter,
}

/// Whether a variable of a sort may stand somewhere.
type Fits = fn(Sort) -> bool;

#[derive(Default)]
struct Walk<'a> {
    repairer: Option<(&'a mut Rng, &'a mut dyn FnMut() -> bool)>,
    broken: Option<&'static str>,
    /// Each name and its number of parameters.
    functions: Vec<(String, usize)>,
    /// The innermost is last.
    variables: Vec<(String, Sort)>,
    /// What repairing adds to the program, and to the locals of the current function.
    definitions: String,
    locals: Vec<String>,
    fresh: usize,
}

pub(super) fn broken(tree: &Node) -> Option<&'static str> {
    let mut walk = Walk::default();
    for list in named(&mut tree.clone(), "List") {
        walk.program(list);
    }
    walk.broken
}

pub(super) fn repair(tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
    let mut walk = Walk { repairer: Some((rng, slip)), ..Walk::default() };
    for list in named(tree, "List") {
        walk.program(list);
    }
}

fn tokens(text: &str) -> Node {
    Node { children: text.split_whitespace().map(Node::token).collect(), ..Node::default() }
}

fn named<'a>(node: &'a mut Node, name: &'a str) -> impl Iterator<Item = &'a mut Node> {
    node.children.iter_mut().filter(move |child| child.name == name)
}

/// Declares `names` in `block`, on the `var` line that it has if it has one.
fn add_locals(block: &mut Node, names: &[String]) {
    if names.is_empty() {
        return;
    }
    let names = names.join(" , ");
    if let Some(locals) = named(block, "Locals").next() {
        locals.children.insert(1, tokens(&format!("{names} ,")));
        return;
    }
    block.children.insert(1, tokens(&format!("var {names} ;")));
}

impl Walk<'_> {
    /// Notes that `rule` is broken, unless it `is_kept`. Tells whether to repair it.
    fn must_repair(&mut self, is_kept: bool, rule: &'static str) -> bool {
        if is_kept {
            return false;
        }
        if self.broken.is_none() {
            self.broken = Some(rule);
        }
        self.repairer.is_some() && !self.slips()
    }

    fn slips(&mut self) -> bool {
        self.repairer.as_mut().is_some_and(|(_, slip)| slip())
    }

    fn choose(&mut self, names: Vec<String>) -> Option<String> {
        self.repairer.as_mut()?.0.choice(names)
    }

    /// A name that is longer than any that a derivation makes.
    fn fresh_name(&mut self) -> String {
        self.fresh += 1;
        lettered("name", self.fresh)
    }

    fn define(&mut self, name: &mut Node, taken: Vec<String>) -> String {
        if !taken.is_empty() && self.slips() {
            name.text = self.choose(taken).unwrap_or_default();
        } else if self.must_repair(!taken.contains(&name.text), "check.redeclared") {
            name.text = self.fresh_name();
        }
        name.text.clone()
    }

    /// Adds a variable to the scope that starts at `first`.
    fn declare(&mut self, name: &mut Node, sort: Sort, first: usize) {
        let name = self.define(name, self.variables[first..].iter().map(|(name, _)| name.clone()).collect());
        self.variables.push((name, sort));
    }

    fn sort_of(&self, name: &str) -> Option<Sort> {
        self.variables.iter().rfind(|(declared, _)| declared == name).map(|(_, sort)| *sort)
    }

    fn program(&mut self, tree: &mut Node) {
        for function in named(tree, "Function") {
            let parameters = function.all("NAME").count() - 1;
            if parameters == 0 && self.functions.is_empty() && self.repairer.is_some() {
                function.children[0].text = "main".into();
            }
            let taken = self.functions.iter().map(|(name, _)| name.clone()).collect();
            let name = self.define(&mut function.children[0], taken);
            self.functions.push((name, parameters));
        }
        if self.must_repair(self.functions.contains(&("main".into(), 0)), "check.main") {
            self.definitions += " main ( ) { 0 ; }";
        }
        let mut cells = 0;
        for global in named(tree, "Global") {
            self.global(global, &mut cells);
        }
        for function in named(tree, "Function") {
            let first = self.variables.len();
            for name in named(function, "NAME").skip(1) {
                self.declare(name, Sort::Parameter, first);
            }
            for body in named(function, "Block") {
                self.node(body);
                add_locals(body, &std::mem::take(&mut self.locals));
            }
            self.variables.truncate(first);
        }
        tree.children.push(tokens(&self.definitions));
    }

    fn global(&mut self, global: &mut Node, cells: &mut usize) {
        let (is_array, mut value) = (global.child("[").is_some(), 0);
        for expr in named(global, "Expr") {
            let constant = self.constant(expr);
            value = constant.unwrap_or(1);
            let fits = !is_array || (value > 0 && *cells + value as usize <= CELLS);
            if self.must_repair(constant.is_some(), "check.constant") || self.must_repair(fits, "check.size")
            {
                (*expr, value) = (Node::token("3"), 3);
            }
        }
        *cells += if is_array { value.max(0) as usize } else { 0 };
        self.declare(&mut global.children[1], if is_array { Sort::Array } else { Sort::Integer(value) }, 0);
    }

    fn constant(&self, node: &Node) -> Option<i32> {
        match (node.name, &node.children[..]) {
            ("INT", _) => node.text.parse().ok(),
            ("NAME", _) => match self.sort_of(&node.text)? {
                Sort::Integer(value) => Some(value),
                Sort::Array | Sort::Parameter => None,
            },
            (_, [only]) | ("Primary", [_, only, _]) => self.constant(only),
            ("Comparison" | "Sum" | "Product", [first, rest @ ..]) => {
                rest.chunks(2).try_fold(self.constant(first)?, |left, link| {
                    let right = self.constant(&link[1])?;
                    Some(match link[0].text.as_str() {
                        "+" => left.wrapping_add(right),
                        "-" => left.wrapping_sub(right),
                        "*" => left.wrapping_mul(right),
                        "<" => (left < right).into(),
                        _ => (left > right).into(),
                    })
                })
            }
            _ => None,
        }
    }

    fn node(&mut self, node: &mut Node) {
        let first = self.variables.len();
        match node.name {
            "Block" => {
                let names = named(node, "Locals").flat_map(|locals| named(locals, "NAME"));
                for name in names {
                    self.declare(name, Sort::Integer(0), first);
                }
            }
            "Target" if node.children.len() == 1 => {
                self.variable(&mut node.children[0], "check.not-integer", |sort| sort != Sort::Array);
            }
            "Target" => self
                .variable(&mut node.children[0], "check.not-array", |sort| !matches!(sort, Sort::Integer(_))),
            "Call" => return self.call(node),
            "STRING" => self.format(node),
            _ => {}
        }
        for child in &mut node.children {
            self.node(child);
        }
        self.variables.truncate(first);
    }

    fn variable(&mut self, name: &mut Node, rule: &'static str, fits: Fits) {
        let visible = |walk: &Self, fitting: bool| -> Vec<String> {
            let names = walk.variables.iter().map(|(name, _)| name.clone());
            names.filter(|name| walk.sort_of(name).is_some_and(fits) == fitting).collect()
        };
        let (sort, misfits) = (self.sort_of(&name.text), visible(self, false));
        if !misfits.is_empty() && self.slips() {
            name.text = self.choose(misfits).unwrap_or_default();
        } else if self.must_repair(sort.is_some_and(fits), sort.map_or("check.undeclared", |_| rule)) {
            name.text = match self.choose(visible(self, true)) {
                Some(chosen) => chosen,
                None => self.add_variable(fits),
            };
        }
    }

    /// Declares a new local, or a global array where only that `fits`, and gives its name.
    fn add_variable(&mut self, fits: Fits) -> String {
        let name = self.fresh_name();
        if fits(Sort::Integer(0)) {
            self.locals.push(name.clone());
        } else {
            self.definitions += &format!(" var {name} [ 2 ] ;");
        }
        name
    }

    /// Defines a new function with `count` parameters, and gives its name.
    fn add_function(&mut self, count: usize) -> String {
        let name = self.fresh_name();
        let parameters: Vec<String> = (0..count).map(|index| lettered("p", index)).collect();
        self.definitions += &format!(" {name} ( {} ) {{ 0 ; }}", parameters.join(" , "));
        name
    }

    fn call(&mut self, call: &mut Node) {
        let (count, name) = (call.all("Expr").count(), &mut call.children[0]);
        let function = self.functions.iter().find(|(defined, _)| *defined == name.text);
        let expected = function.map(|(_, parameters)| *parameters);
        let rule = if expected.is_some() { "check.arguments" } else { "check.undeclared" };
        if self.must_repair(expected == Some(count), rule) {
            let count = count + usize::from(self.slips());
            let fitting = self.functions.iter().filter(|(_, parameters)| *parameters == count);
            name.text = match self.choose(fitting.map(|(name, _)| name.clone()).collect()) {
                Some(chosen) => chosen,
                None => self.add_function(count),
            };
        }
        for argument in named(call, "Expr") {
            let mut leaves = argument.leaves_mut();
            let brackets = leaves.iter().take_while(|leaf| leaf.text == "(").count();
            // A name alone may be of any sort.
            match leaves.len() == 2 * brackets + 1 && leaves[brackets].name == "NAME" {
                true => self.variable(leaves[brackets], "check.undeclared", |_| true),
                false => self.node(argument),
            }
        }
    }

    fn format(&mut self, string: &mut Node) {
        let bad = ["\"%s\"", "\"%d%d\"", "\"%\"", "\"%%%\""];
        if self.repairer.is_some() {
            let formats = if self.slips() { bad } else { ["\"%d\"", "\"a%%%d\"", "\"\"", "\"%%d\""] };
            string.text = self.choose(formats.map(String::from).into()).unwrap_or_default();
        }
        let rest = string.text.replace("%%", " ").replacen("%d", " ", 1);
        self.must_repair(!rest.contains(['%', '\0']), "check.format");
    }
}
