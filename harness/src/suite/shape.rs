//! The shape of a program's code: a pattern over its instructions.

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

impl Shape {
    pub(crate) fn parse(entries: &[String]) -> Result<Self, String> {
        if entries.len() > MOST_ENTRIES {
            return Err(format!("a shape has at most {MOST_ENTRIES} entries"));
        }
        let mut names: Vec<&str> = Vec::new();
        let mut variable = |name| {
            names.iter().position(|known| *known == name).unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            })
        };
        let mut items = Vec::new();
        for entry in entries {
            let mut words = fields(entry).peekable();
            let before = items.len();
            while let Some(name) =
                words.peek().and_then(|word| word.strip_suffix(':')).filter(|name| name.starts_with('@'))
            {
                items.push(Item::Landing(variable(name)));
                words.next();
            }
            match &words.collect::<Vec<_>>()[..] {
                [] if items.len() == before => return Err("a shape has an empty entry".into()),
                [] => {}
                ["..."] => items.push(Item::Gap),
                words if words.contains(&"...") => {
                    return Err(format!("in `{entry}`, `...` must be an entry of its own"));
                }
                words => {
                    items.push(Item::Instruction(Vec::from_iter(words.iter().map(|&word| match word {
                        "_" => Field::Any,
                        _ if word.starts_with(['$', '@']) => Field::Variable(variable(word)),
                        _ => Field::Exact(word.into()),
                    }))))
                }
            }
        }
        let lands = |index| items.contains(&Item::Landing(index));
        if let Some((_, name)) =
            names.iter().enumerate().find(|(index, name)| name.starts_with('@') && !lands(*index))
        {
            return Err(format!("`{name}` lands nowhere: mark the place with `{name}:`"));
        }
        Ok(Self {
            text: entries.iter().map(|entry| format!("{entry}\n")).collect(),
            items,
            variables: names.len(),
        })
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
    fn each_part_of_a_shape_can_hold_and_can_fail() {
        let code = list("PUSH 4;BEQ 4;PUSHI 1;POP 4;HALT");
        for (shape, holds) in [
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
            assert_eq!(Shape::parse(&list(shape)).unwrap().matches(&code), holds, "{shape}");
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
            Shape::parse(&list("JUMP @out")).unwrap_err(),
            "`@out` lands nowhere: mark the place with `@out:`"
        );
    }
}
