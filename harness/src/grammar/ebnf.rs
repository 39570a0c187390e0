//! Reading and writing the EBNF of `spec/`. `docs/reference/cases.md` gives the notation.
//!
//! The reader is a recursive-descent parser that works directly on the text. A production in a `@when`
//! or `@without` section is always read, but counts only if the section applies. There `=` replaces an
//! earlier production, `|=` adds alternatives to it, and `-=` takes some away.

use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use anyhow::{Result, anyhow, ensure};
use kconform_ref::wording::Text;
use rustc_hash::FxHashSet;

use super::{Expr, Grammar, Name};

const DEEPEST_NESTING: usize = 50;
const MOST_BYTES: usize = 64 << 10;

fn intern(text: &str) -> Name {
    static NAMES: LazyLock<Mutex<FxHashSet<Name>>> = LazyLock::new(Mutex::default);
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(text).copied().unwrap_or_else(|| {
        let name: Name = String::from(text).leak();
        names.insert(name);
        name
    })
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
}

pub(super) fn parse(text: &str, sections: &[&str], removed: &[&str]) -> Result<Grammar> {
    ensure!(
        text.len() <= MOST_BYTES,
        text!("a grammar may have at most {size} KiB", size = MOST_BYTES >> 10)
    );
    let mut reader = Reader { text, rest: text };
    let mut productions: Vec<(Name, Expr)> = Vec::new();
    let mut taken_away = Vec::new();
    let mut applies = true;
    while !reader.skip_space()?.is_empty() {
        if reader.eat("@when")? {
            applies = sections.contains(&reader.name()?);
            continue;
        }
        if reader.eat("@without")? {
            applies = removed.contains(&reader.name()?);
            continue;
        }
        let name = reader.name()?;
        if reader.eat("-=")? {
            for alternative in reader.alternatives(0)? {
                if applies {
                    let was_there = take_away(&mut productions, name, &alternative);
                    ensure!(
                        was_there,
                        reader.error(text!("`{name}` has no alternative {alternative}", name, alternative))
                    );
                    taken_away.push(alternative);
                }
            }
            reader.expect(";")?;
            continue;
        }
        let adds = reader.eat("|=")?;
        if !adds {
            reader.expect("=")?;
        }
        let mut alternatives = reader.alternatives(0)?;
        let known = productions.iter().position(|(known, _)| *known == name);
        match known {
            _ if !applies => {}
            None if adds => {
                return Err(reader.error(text!("`|=` adds to a production, and `{name}` has none yet", name)));
            }
            None => productions.push((name, Expr::Choice(alternatives))),
            Some(index) => {
                if adds {
                    alternatives.splice(..0, productions[index].1.alternatives().to_vec());
                }
                productions[index].1 = Expr::Choice(alternatives);
            }
        }
        reader.expect(";")?;
    }
    ensure!(!productions.is_empty(), text!("the grammar has no production"));
    drop_unused(&mut productions, taken_away);
    Ok(Grammar { productions })
}

/// Whether the production `name` had `alternative`. A production goes with its last alternative.
fn take_away(productions: &mut Vec<(Name, Expr)>, name: Name, alternative: &Expr) -> bool {
    let Some(index) = productions.iter().position(|(known, _)| *known == name) else { return false };
    let mut alternatives = productions[index].1.alternatives().to_vec();
    let Some(place) = alternatives.iter().position(|known| known == alternative) else { return false };
    alternatives.remove(place);
    if alternatives.is_empty() {
        productions.remove(index);
    } else {
        productions[index].1 = Expr::Choice(alternatives);
    }
    true
}

/// Drops the productions that only what was `taken_away` led to. The first is the start, and stays.
fn drop_unused(productions: &mut Vec<(Name, Expr)>, mut taken_away: Vec<Expr>) {
    while let Some(gone) = taken_away.pop() {
        for index in (1..productions.len()).rev() {
            let name = productions[index].0;
            let is_used = || productions.iter().any(|(other, expr)| *other != name && expr.mentions(name));
            if gone.mentions(name) && !is_used() {
                taken_away.push(productions.remove(index).1);
            }
        }
    }
}

impl<'a> Reader<'a> {
    fn error(&self, message: Text) -> anyhow::Error {
        let line = 1 + self.text[..self.text.len() - self.rest.len()].matches('\n').count();
        anyhow!(text!("line {line}: {message}", line, message))
    }

    fn skip_space(&mut self) -> Result<&'a str> {
        loop {
            self.rest = self.rest.trim_start();
            let Some(comment) = self.rest.strip_prefix("(*") else { return Ok(self.rest) };
            self.rest =
                comment.split_once("*)").ok_or_else(|| self.error(text!("this comment does not end")))?.1;
        }
    }

    fn eat(&mut self, symbol: &str) -> Result<bool> {
        let after = self.skip_space()?.strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest);
        Ok(after.is_some())
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol)? { Ok(()) } else { Err(self.error(text!("expected `{symbol}`", symbol))) }
    }

    fn name(&mut self) -> Result<Name> {
        let rest = self.skip_space()?;
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').unwrap_or(rest.len());
        ensure!(length > 0, self.error(text!("expected a name")));
        self.rest = &rest[length..];
        Ok(intern(&rest[..length]))
    }

    // sequence { "|" sequence }
    fn alternatives(&mut self, depth: usize) -> Result<Vec<Expr>> {
        ensure!(depth < DEEPEST_NESTING, self.error(text!("the brackets nest too deep")));
        let mut alternatives = Vec::new();
        loop {
            let mut items = Vec::new();
            while let Some(item) = self.item(depth)? {
                items.push(item);
            }
            ensure!(!items.is_empty(), self.error(text!("expected a name, a quoted text or a bracket")));
            alternatives.push(if items.len() == 1 { items.remove(0) } else { Expr::Sequence(items) });
            if !self.eat("|")? {
                return Ok(alternatives);
            }
        }
    }

    fn item(&mut self, depth: usize) -> Result<Option<Expr>> {
        for (open, close) in [("(", ")"), ("[", "]"), ("{", "}")] {
            if self.eat(open)? {
                let inner = Expr::Choice(self.alternatives(depth + 1)?);
                self.expect(close)?;
                return Ok(Some(match open {
                    "[" => Expr::Optional(inner.into()),
                    "{" => Expr::Repeat(inner.into()),
                    _ => inner,
                }));
            }
        }
        if self.rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Ok(Some(Expr::Name(self.name()?)));
        }
        if !self.eat("\"")? {
            return Ok(None);
        }
        let first = self.quoted()?;
        if !self.eat("..")? {
            return Ok(Some(Expr::Literal(intern(&first))));
        }
        self.expect("\"")?;
        match (first.parse::<char>(), self.quoted()?.parse::<char>()) {
            (Ok(low), Ok(high)) if low <= high => Ok(Some(Expr::Range(low, high))),
            _ => Err(self.error(text!("a range goes from one character up to another"))),
        }
    }

    /// The rest of a quoted text, after its opening quote.
    fn quoted(&mut self) -> Result<String> {
        let mut text = String::new();
        let mut characters = self.rest.chars();
        loop {
            let character = match characters.next() {
                None | Some('\n') => return Err(self.error(text!("this quoted text does not end"))),
                Some('"') => break,
                Some('\\') => match characters.next() {
                    Some('t') => Some('\t'),
                    Some('n') => Some('\n'),
                    Some('r') => Some('\r'),
                    Some('0') => Some('\0'),
                    Some('u') if characters.next() == Some('{') => {
                        let digits: String = characters.by_ref().take_while(|&c| c != '}').collect();
                        u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32)
                    }
                    other => other.filter(|c| matches!(c, '"' | '\\')),
                },
                plain => plain,
            };
            text.push(
                character.ok_or_else(|| {
                    self.error(text!("the escapes are \\t \\n \\r \\0 \\\" \\\\ and \\u{…}"))
                })?,
            );
        }
        ensure!(!text.is_empty(), self.error(text!("a quoted text cannot be empty")));
        self.rest = characters.as_str();
        Ok(text)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined =
            |items: &[Expr], between| items.iter().map(ToString::to_string).collect::<Vec<_>>().join(between);
        match self {
            Self::Literal(text) => write!(f, "{text:?}"),
            Self::Range(low, high) => write!(f, "{:?}..{:?}", low.to_string(), high.to_string()),
            Self::Name(name) => f.write_str(name),
            Self::Sequence(items) => f.write_str(&joined(items, " ")),
            Self::Choice(alternatives) => write!(f, "( {} )", joined(alternatives, " | ")),
            Self::Optional(inner) => write!(f, "[ {} ]", joined(inner.alternatives(), " | ")),
            Self::Repeat(inner) => write!(f, "{{ {} }}", joined(inner.alternatives(), " | ")),
        }
    }
}
