//! Tokens to a tree, by recursive descent: one function for each rule of `spec/k20/macro.ebnf`.
//! This file has the token handling, the program and its declarations.

mod expression;
mod hint;
mod recovery;
mod statement;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::ast::{Declaration, Declared, Expression, Name, Operator, Program, Statement};
use super::lexer::Lexer;
use super::token::{Kind, Token};
use super::{Extension, Feature, Options};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;

/// Why a rule gave up. The error itself is already in `Parser::errors`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    /// A syntax error, after which parsing may go on further down the file.
    Syntax,
    Fatal,
}

type Result<T> = std::result::Result<T, Stop>;

struct Parser<'a> {
    source: &'a str,
    options: Options,
    arena: &'a Bump,
    lexer: Lexer<'a>,
    token: Token,
    previous: Token,
    depth: usize,
    errors: Vec<Diagnostic>,
    /// How many `(` are open: recovery looks for the one that closes a header.
    open_parens: isize,
    ids: FxHashMap<&'a str, u32>,
    program: Program<'a>,
    /// Items of the lists being read, innermost last. A finished list moves to the arena.
    statements: Vec<Statement<'a>>,
    operands: Vec<(Operator, Expression<'a>)>,
}

pub(super) fn parse<'a>(
    source: &'a str,
    options: Options,
    arena: &'a Bump,
) -> std::result::Result<Program<'a>, Vec<Diagnostic>> {
    let nothing = Token { kind: Kind::End, span: Span::default(), value: 0 };
    let mut parser = Parser {
        source,
        options,
        arena,
        lexer: Lexer::new(source, options),
        token: nothing,
        previous: nothing,
        depth: 0,
        errors: Vec::new(),
        open_parens: 0,
        ids: FxHashMap::default(),
        program: Program {
            names: Vec::new(),
            declarations: Vec::new(),
            leading: Declared::default(),
            body: &[],
            has_advisory_constant: false,
        },
        statements: Vec::new(),
        operands: Vec::new(),
    };
    let _ = parser.advance().and_then(|()| parser.program());
    if parser.errors.is_empty() { Ok(parser.program) } else { Err(parser.errors) }
}

impl<'a> Parser<'a> {
    /// Moves on to the next token.
    fn advance(&mut self) -> Result<()> {
        self.open_parens += isize::from(self.at(Kind::LeftParen)) - isize::from(self.at(Kind::RightParen));
        self.previous = self.token;
        self.token = self.lexer.next().map_err(|error| self.fatal(*error))?;
        Ok(())
    }

    fn at(&self, kind: Kind) -> bool {
        self.token.kind == kind
    }

    fn eat(&mut self, kind: Kind) -> Result<bool> {
        let found = self.at(kind);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, kind: Kind) -> Result<()> {
        if self.eat(kind)? { Ok(()) } else { Err(self.missing(kind)) }
    }

    fn text(&self, token: Token) -> &'a str {
        &self.source[token.span.range()]
    }

    #[cold]
    fn fatal(&mut self, error: Diagnostic) -> Stop {
        self.errors.push(error);
        Stop::Fatal
    }

    /// Runs `rule` one level deeper, so that no program can overflow our stack.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::NESTING {
            return Err(self.fatal(Diagnostic::too_deep(self.token.span)));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    // item { "," item }
    fn comma_list<T: Copy>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<&'a [T]> {
        let mut items = vec![item(self)?];
        while self.eat(Kind::Comma)? {
            items.push(item(self)?);
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    // Program = "main" "(" ")" "{" { Var_decl } { Statement } "}"
    fn program(&mut self) -> Result<()> {
        let head = [Kind::Main, Kind::LeftParen, Kind::RightParen, Kind::LeftBrace];
        if let Err(stop) = head.into_iter().try_for_each(|kind| self.expect(kind)) {
            self.resume_at_block(stop)?;
        }
        while self.at(Kind::Int) {
            self.program.leading.end = self.declaration()?.end;
        }
        self.program.body = self.statements(&[])?;
        self.expect(Kind::RightBrace)?;
        if self.at(Kind::End) {
            return Ok(());
        }
        Err(self.unexpected(
            text!("the end of the file"),
            text!("`main` ends at the `}` before this; check the braces"),
        ))
    }

    /// Takes a Var_decl, and gives what it declares.
    fn declaration(&mut self) -> Result<Declared> {
        let start = self.program.declarations.len();
        if let Err(stop) = self.var_decl() {
            self.resume_after_declaration(stop)?;
        }
        Ok(Declared { start, end: self.program.declarations.len() })
    }

    // Var_decl = "int" Name { "," Name } ";"
    fn var_decl(&mut self) -> Result<()> {
        self.advance()?;
        self.comma_list(Self::declarator)?;
        self.semicolon()
    }

    // Name = NAME [ "=" Constant | "[" INT "]" [ "[" INT "]" ] | "[" "]" "=" Initialiser ]
    fn declarator(&mut self) -> Result<()> {
        let name = self.name()?;
        let (mut lengths, mut values): (&[u32], &[i32]) = (&[], &[]);
        let may_initialise = !self.options.lacks(Feature::Initialisers);
        if !may_initialise && self.at(Kind::Assign) {
            return Err(self.unexpected(text!("`,` or `;`"), Feature::Initialisers.hint()));
        }
        if self.eat(Kind::Assign)? {
            values = self.arena.alloc([self.constant()?]);
        } else if self.eat(Kind::LeftBracket)? {
            if may_initialise && self.eat(Kind::RightBracket)? {
                self.expect(Kind::Assign)?;
                values = self.initialiser()?;
                lengths = self.arena.alloc([values.len() as u32]);
            } else {
                let rows = self.length()?;
                lengths = if self.options.has(Extension::Arrays2d) && self.eat(Kind::LeftBracket)? {
                    self.arena.alloc([rows, self.length()?])
                } else {
                    self.arena.alloc([rows])
                };
            }
        }
        self.program.declarations.push(Declaration { name, lengths, values });
        Ok(())
    }

    // INT "]"
    fn length(&mut self) -> Result<u32> {
        if !self.at(Kind::Integer) {
            return Err(
                self.unexpected(text!("the array's size"), text!("a size is a number, as in `int a[10];`"))
            );
        }
        let length = self.literal()?;
        self.expect(Kind::RightBracket)?;
        Ok(length as u32)
    }

    // Initialiser = "{" Constant { "," Constant } "}" | STRING
    fn initialiser(&mut self) -> Result<&'a [i32]> {
        if self.at(Kind::String) {
            let values: Vec<i32> = self.string()?.chars().map(|character| character as i32).collect();
            return Ok(self.arena.alloc_slice_copy(&values));
        }
        self.expect(Kind::LeftBrace)?;
        let values = self.comma_list(Self::constant)?;
        self.expect(Kind::RightBrace)?;
        Ok(values)
    }

    // Constant = [ "-" ] INT | CHAR
    fn constant(&mut self) -> Result<i32> {
        let negative = self.eat(Kind::Minus)?;
        match self.token.kind {
            Kind::Integer if negative => Ok(self.literal()?.wrapping_neg()),
            _ if negative => {
                Err(self.unexpected(text!("a number"), text!("in a constant, only a number takes a `-`")))
            }
            Kind::Integer | Kind::Character => self.literal(),
            _ => Err(self.unexpected(
                text!("a constant"),
                text!("write a number or a character here, not an expression"),
            )),
        }
    }

    /// Takes an INT or a CHAR.
    fn literal(&mut self) -> Result<i32> {
        let token = self.token;
        self.advance()?;
        self.program.has_advisory_constant |= token.value < 0 || !self.text(token).is_ascii();
        Ok(token.value)
    }

    /// Takes a STRING, and gives what is between its quotes.
    fn string(&mut self) -> Result<&'a str> {
        let token = self.token;
        self.advance()?;
        self.program.has_advisory_constant |= !self.text(token).is_ascii();
        Ok(self.text(token).trim_matches('"'))
    }

    fn name(&mut self) -> Result<Name> {
        if !self.at(Kind::Name) {
            return Err(self.unexpected(
                text!("a name"),
                text!("a name starts with a letter or `_`, and is not a keyword"),
            ));
        }
        let token = self.token;
        self.advance()?;
        let text = self.text(token);
        let id = *self.ids.entry(text).or_insert_with(|| {
            self.program.names.push(text);
            self.program.names.len() as u32 - 1
        });
        Ok(Name { id, span: token.span })
    }
}
