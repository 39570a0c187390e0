//! What each method of a submission is to us.
//!
//! Students name their classes and methods as they like, so a method's [`Role`] follows from its shape, and
//! from the few names that the course hands out. Methods that cannot hold a student's mistake, or are too
//! small to hold one that their caller would not show, are left out. That keeps a trace to a few kilobytes.

use std::collections::BTreeSet;

use super::super::class::{Class, Code, Member, Pool, Reference};
use crate::course::JavaClasses;

/// The most bytes of code that a getter, a plain constructor or a single comparison has.
const TINY: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It reports each of its points.
    Traced {
        makes_tokens: bool,
    },
    /// It appends an instruction to the code.
    Appends,
    /// It changes the instruction whose address is its first argument.
    Replaces,
    /// It takes the last instruction back.
    RemovesLast,
    /// It is a class's static initialiser, which runs only once where runs share their classes.
    Initialises,
    Ignored,
}

pub(super) struct Survey<'a> {
    names: Option<&'a JavaClasses>,
    /// The submission's classes.
    own: BTreeSet<String>,
    /// The methods that make tokens, by class, name and descriptor.
    token_makers: BTreeSet<[String; 3]>,
}

/// The name of a top-level class without its package. An inner class gives that of the class around it.
fn outer_name(class: &str) -> &str {
    class.rsplit('/').next().and_then(|name| name.split('$').next()).unwrap_or(class)
}

/// The class that a descriptor such as `Lkc/Token;` names.
fn class_in(descriptor: &str) -> Option<&str> {
    descriptor.strip_prefix('L')?.strip_suffix(';')
}

fn callees<'a>(method: &'a Member<'_>, pool: &'a Pool) -> impl Iterator<Item = Reference<'a>> {
    let instructions = method.code.iter().flat_map(|code| &code.instructions);
    instructions.filter_map(|instruction| pool.reference(instruction.callee()?))
}

fn key(class: &Class<'_>, method: &Member<'_>) -> [String; 3] {
    [&class.name, &method.name, &method.descriptor].map(String::clone)
}

fn token_makers(classes: &[Class<'_>], names: &JavaClasses) -> BTreeSet<[String; 3]> {
    let holds_a_kind = |field: &Member<'_>| {
        let class = class_in(&field.descriptor).and_then(|class| class.rsplit(['/', '$']).next());
        !field.is_static() && class == Some(&names.token_kind)
    };
    let is_token =
        |name: &str| classes.iter().any(|class| class.name == name && class.fields.iter().any(holds_a_kind));
    let constructs = |class: &Class<'_>, token: &str| {
        let mut calls = class.methods.iter().flat_map(|method| callees(method, &class.pool));
        calls.any(|callee| callee.class == token && callee.name == "<init>")
    };
    let (mut by_shape, mut by_name) = (BTreeSet::new(), BTreeSet::new());
    for class in classes {
        for method in &class.methods {
            let Some(result) = class_in(method.result()) else { continue };
            if is_token(result) && constructs(class, result) {
                by_shape.insert(key(class, method));
            }
            if method.name == names.next_token {
                by_name.insert(key(class, method));
            }
        }
    }
    // A parser may construct a token too, or a lexer leave that to the token's class. The name settles it.
    let lexers = Vec::from_iter(by_shape.intersection(&by_name).map(|[class, ..]| class.clone()));
    if !lexers.is_empty() {
        by_shape.retain(|[class, ..]| lexers.contains(class));
        return by_shape;
    }
    if by_name.is_empty() { by_shape } else { by_name }
}

impl<'a> Survey<'a> {
    pub(super) fn of(classes: &[Class<'_>], names: Option<&'a JavaClasses>) -> Self {
        Self {
            names,
            own: classes.iter().map(|class| class.name.clone()).collect(),
            token_makers: names.map(|names| token_makers(classes, names)).unwrap_or_default(),
        }
    }

    pub(super) fn is_own(&self, class: &str) -> bool {
        self.own.contains(class)
    }

    pub(super) fn role(&self, class: &Class<'_>, method: &Member<'_>) -> Role {
        let Some(code) = &method.code else { return Role::Ignored };
        if method.name == "<clinit>" {
            return Role::Initialises;
        }
        if let Some(names) = self.names
            && names.handed_out.iter().any(|name| name == outer_name(&class.name))
        {
            return role_in_handed_out(class, method, names);
        }
        let is_made_up =
            class.is_synthetic() || (method.is_synthetic() && !method.name.starts_with("lambda$"));
        if class.is_enum() || is_made_up || self.is_tiny_leaf(method, code, &class.pool) {
            return Role::Ignored;
        }
        Role::Traced { makes_tokens: self.token_makers.contains(&key(class, method)) }
    }

    fn is_tiny_leaf(&self, method: &Member<'_>, code: &Code<'_>, pool: &Pool) -> bool {
        let all = || code.instructions.iter();
        let loops = all().any(|jump| jump.targets.iter().any(|&target| target <= jump.offset));
        let decides = all().any(|test| test.is_switch()) || all().filter(|test| test.is_test()).count() > 1;
        let writes = method.name != "<init>" && all().any(|store| store.field_written().is_some());
        let calls = callees(method, pool).any(|callee| self.is_own(callee.class));
        code.length <= TINY && method.name != "main" && !(loops || decides || writes || calls)
    }
}

fn role_in_handed_out(class: &Class<'_>, method: &Member<'_>, names: &JavaClasses) -> Role {
    let buffer = &names.code_buffer;
    // Of two methods with one name, only the one that does the work reports it.
    let passes_on =
        callees(method, &class.pool).any(|callee| callee.class == class.name && callee.name == method.name);
    match &method.name {
        _ if outer_name(&class.name) != buffer.class || passes_on => Role::Ignored,
        name if *name == buffer.append => Role::Appends,
        name if *name == buffer.replace && method.descriptor.starts_with("(I") => Role::Replaces,
        name if *name == buffer.remove_last => Role::RemovesLast,
        _ => Role::Ignored,
    }
}
