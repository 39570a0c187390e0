//! The shape of a program's code: a pattern over its instructions.
//!
//! A case gives a shape as a list of entries. `...` matches any number of instructions and `_` any one
//! field. `$x` matches the same text wherever it stands, and `@x` the address that `@x:` marks.
//! Matching tries each length of each gap in turn, and remembers what it has tried.

use kconform_ref::wording::Text;
use rustc_hash::FxHashSet;

const MOST_ENTRIES: usize = 1_000;
/// Matching with variables can take exponential time, so it gives up after this many tries.
const MOST_TRIES: usize = 200_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    /// As written, an entry a line.
    pub(crate) text: String,
    items: Vec<Item>,
    variables: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Item {
    /// `...`
    Gap,
    /// `@x:`
    Landing(usize),
    Instruction(Vec<Field>),
}

#[derive(Clone, Debug, PartialEq)]
enum Field {
    Any,
    /// `$x` or `@x`.
    Variable(usize),
    Exact(String),
}

fn fields(instruction: &str) -> impl Iterator<Item = &str> {
    instruction.split([' ', '\t', ',']).filter(|field| !field.is_empty())
}

/// The number of the variable `name`: its place in `names`, to which it is added if it is new.
fn variable<'a>(name: &'a str, names: &mut Vec<&'a str>) -> usize {
    if let Some(index) = names.iter().position(|known| *known == name) {
        return index;
    }
    names.push(name);
    names.len() - 1
}

/// Adds one entry to `items`: any landings, and then a gap, an instruction or nothing.
fn parse_entry<'a>(entry: &'a str, items: &mut Vec<Item>, names: &mut Vec<&'a str>) -> Result<(), Text> {
    let words: Vec<&str> = fields(entry).collect();
    if words.is_empty() {
        return Err(text!("a shape has an empty entry"));
    }
    let mut rest = &words[..];
    while let [first, after @ ..] = rest
        && first.starts_with('@')
        && let Some(name) = first.strip_suffix(':')
    {
        items.push(Item::Landing(variable(name, names)));
        rest = after;
    }
    match rest {
        [] => {}
        ["..."] => items.push(Item::Gap),
        _ if rest.contains(&"...") => {
            return Err(text!("in `{entry}`, `...` must be an entry of its own", entry));
        }
        _ => {
            let mut instruction = Vec::new();
            for &word in rest {
                instruction.push(match word {
                    "_" => Field::Any,
                    _ if word.starts_with(['$', '@']) => Field::Variable(variable(word, names)),
                    _ => Field::Exact(word.into()),
                });
            }
            items.push(Item::Instruction(instruction));
        }
    }
    Ok(())
}

impl Shape {
    pub(crate) fn parse(entries: &[String]) -> Result<Self, Text> {
        if entries.len() > MOST_ENTRIES {
            return Err(text!("a shape has at most {most} entries", most = MOST_ENTRIES));
        }
        let (mut items, mut names) = (Vec::new(), Vec::new());
        for entry in entries {
            parse_entry(entry, &mut items, &mut names)?;
        }
        for (variable, name) in names.iter().enumerate() {
            if name.starts_with('@') && !items.contains(&Item::Landing(variable)) {
                return Err(text!("`{name}` lands nowhere: mark the place with `{name}:`", name));
            }
        }
        let text = entries.iter().map(|entry| format!("{entry}\n")).collect();
        Ok(Self { text, items, variables: names.len() })
    }

    pub(crate) fn matches(&self, code: &[String]) -> bool {
        // Each way of going on: the next item, the next instruction, and the variables' values so far.
        let mut pending = vec![(0, 0, vec![None::<String>; self.variables])];
        let mut tried = FxHashSet::default();
        'ways: while let Some((mut item, mut at, mut values)) = pending.pop() {
            while let Some(next) = self.items.get(item) {
                let mut bind = |variable: usize, value: &str| {
                    *values[variable].get_or_insert_with(|| value.into()) == value
                };
                match next {
                    Item::Gap => {
                        if tried.len() == MOST_TRIES || !tried.insert((item, at, values.clone())) {
                            continue 'ways;
                        }
                        if at < code.len() {
                            pending.push((item, at + 1, values.clone()));
                        }
                    }
                    Item::Landing(variable) if bind(*variable, &at.to_string()) => {}
                    Item::Landing(_) => continue 'ways,
                    Item::Instruction(expected) => {
                        let actual: Vec<&str> =
                            code.get(at).map_or(Vec::new(), |instruction| fields(instruction).collect());
                        let agree = |(field, word): (&Field, &&str)| match field {
                            Field::Any => true,
                            Field::Variable(variable) => bind(*variable, word),
                            Field::Exact(text) => text.eq_ignore_ascii_case(word),
                        };
                        if actual.len() != expected.len() || !expected.iter().zip(&actual).all(agree) {
                            continue 'ways;
                        }
                        at += 1;
                    }
                }
                item += 1;
            }
            if at == code.len() {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(text: &str) -> Vec<String> {
        text.split(';').map(String::from).collect()
    }

    #[test]
    fn each_part_of_a_shape_can_match_and_can_fail() {
        let code = list("PUSH 4;BEQ 4;PUSHI 1;POP 4;HALT");
        for (shape, expected) in [
            ("...", true),
            ("PUSH _;...;HALT;...", true),
            ("PUSH _;BEQ _", false),
            ("...;PUSH;...", false),
            ("PUSH $x;...;POP $x;HALT", true),
            ("PUSH $x;...;PUSHI $x;...", false),
            ("...;BEQ @end;...;@end:;HALT", true),
            ("...;BEQ @end;...;@end: HALT", true),
            ("...;BEQ @end;PUSHI 1;@end:;...", false),
        ] {
            assert_eq!(Shape::parse(&list(shape)).unwrap().matches(&code), expected, "{shape}");
        }
    }

    #[test]
    fn many_gaps_do_not_take_for_ever() {
        let shape = Shape::parse(&list(&("...;NOP;".repeat(40) + "HALT"))).unwrap();
        assert!(!shape.matches(&vec!["NOP".to_owned(); 400]));
    }

    #[test]
    fn a_jump_needs_its_landing() {
        assert_eq!(
            Shape::parse(&list("JUMP @out")).unwrap_err().english(),
            "`@out` lands nowhere: mark the place with `@out:`"
        );
    }
}
