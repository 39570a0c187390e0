//! FIRST sets, found by adding to them until nothing changes.
//!
//! The FIRST set of a phrase is the tokens that it can start with, and ε if it can be empty. A student
//! needs them to write a recursive-descent parser, so `kconform grammar` prints them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::{Expr, Grammar, Name};

const EMPTY: &str = "ε";

type Sets = BTreeMap<Name, BTreeSet<String>>;

fn first(expr: &Expr, sets: &Sets) -> BTreeSet<String> {
    match expr {
        Expr::Name(name) if sets.contains_key(name) => sets[name].clone(),
        Expr::Name(_) | Expr::Literal(_) | Expr::Range(..) => [expr.to_string()].into(),
        Expr::Choice(alternatives) => {
            alternatives.iter().flat_map(|alternative| first(alternative, sets)).collect()
        }
        Expr::Optional(inner) | Expr::Repeat(inner) => {
            first(inner, sets).into_iter().chain([EMPTY.into()]).collect()
        }
        Expr::Sequence(items) => {
            let mut set = BTreeSet::from([EMPTY.into()]);
            for item in items {
                if !set.remove(EMPTY) {
                    break;
                }
                set.extend(first(item, sets));
            }
            set
        }
    }
}

impl Grammar {
    fn first_sets(&self) -> Sets {
        let mut sets: Sets = self.productions.iter().map(|(name, _)| (*name, BTreeSet::new())).collect();
        loop {
            let before = sets.clone();
            for (name, expr) in self.productions.iter().rev() {
                sets.insert(name, first(expr, &sets));
            }
            if sets == before {
                return sets;
            }
        }
    }

    /// Each production, and its FIRST set.
    pub(crate) fn with_first_sets(&self) -> String {
        let sets = self.first_sets();
        let mut text = String::new();
        for (name, expr) in &self.productions {
            let alternatives: Vec<String> = expr.alternatives().iter().map(ToString::to_string).collect();
            let body = alternatives.join(&format!("\n{:width$} | ", "", width = name.len()));
            let set: Vec<&str> = sets[name].iter().map(String::as_str).collect();
            let _ = writeln!(text, "{name} = {body} ;\n    FIRST({name}) = {{ {} }}\n", set.join(", "));
        }
        text
    }
}
