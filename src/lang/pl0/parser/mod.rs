//! Tokens to a tree, by recursive descent: a function for each production of `spec/pl0/macro.ebnf`.
//! Expressions have two parsers, a file each.

mod precedence;
mod top_down;

use super::ast::{Condition, Expr, Name, Operator, Procedure, Program, Relation, Statement};
use super::{Language, Method, SIGNIFICANT};
use crate::diagnostic::Diagnostic;
use crate::lang::scan::{Cursor, Kind, Lexicon};
use crate::wording::Text;

pub(super) const LEXICON: Lexicon = Lexicon {
    keywords: &[
        "begin",
        "div",
        "do",
        "else",
        "end",
        "if",
        "procedure",
        "program",
        "read",
        "then",
        "var",
        "while",
        "write",
    ],
    symbols: &["+", "-", "*", "(", ")", "=", ",", ".", ";", ":=", "<", "<=", "<>", ">", ">=", ":"],
    word_start: u8::is_ascii_alphabetic,
    word_rest: u8::is_ascii_alphanumeric,
    strings: false,
};

type Result<T> = std::result::Result<T, Diagnostic>;

struct Parser<'a> {
    cursor: Cursor<'a>,
    language: Language,
    method: Method,
}

pub(super) fn parse(source: &str, language: Language, method: Method) -> Result<Program<'_>> {
    Parser { cursor: Cursor::new(&LEXICON, source)?, language, method }.program()
}

impl<'a> Parser<'a> {
    // Program = "program" NAME ";" Preamble Statement "."
    // Preamble = [ Variables ] { Forward } { Procedure }
    fn program(&mut self) -> Result<Program<'a>> {
        self.cursor.expect("program")?;
        let name = self.name()?;
        self.cursor.expect(";")?;
        let (mut globals, mut forwards, mut procedures) = (Vec::new(), Vec::new(), Vec::new());
        if self.language == Language::Full {
            globals = self.variables()?;
            while let Some(names) = self.forward()? {
                forwards.extend(names);
            }
            while self.cursor.eat("procedure")? {
                procedures.push(self.procedure()?);
            }
        }
        let body = self.statement()?;
        self.close(
            ".",
            Text::fixed("`.`"),
            text!("a program is one statement and a period; `begin` and `end` group several"),
        )?;
        self.cursor.end()?;
        Ok(Program { name, globals, forwards, procedures, body })
    }

    // Variables = "var" Names ";"
    fn variables(&mut self) -> Result<Vec<Name<'a>>> {
        if !self.cursor.eat("var")? {
            return Ok(Vec::new());
        }
        let names = self.names()?;
        self.close(
            ";",
            text!("`,` or `;`"),
            text!("a declaration is names with commas between, and no type"),
        )?;
        Ok(names)
    }

    // Forward = "forward" Names ";"
    fn forward(&mut self) -> Result<Option<Vec<Name<'a>>>> {
        // The word is not reserved, so a statement may start with it too.
        let mut ahead = self.cursor.clone();
        if !ahead.eat("forward")? || ahead.peek().kind != Kind::Name {
            return Ok(None);
        }
        self.cursor = ahead;
        let names = self.names()?;
        self.close(";", text!("`,` or `;`"), text!("`forward` lists names alone, with no parameters"))?;
        Ok(Some(names))
    }

    // Procedure = "procedure" NAME "(" [ Names ] ")" ";" [ Variables ] Statement ";"
    fn procedure(&mut self) -> Result<Procedure<'a>> {
        let name = self.name()?;
        self.close("(", Text::fixed("`(`"), text!("a procedure with no parameters is written with `()`"))?;
        let parameters = if self.cursor.at(")") { Vec::new() } else { self.names()? };
        self.close(")", text!("`,` or `)`"), text!("parameters are names with commas between"))?;
        self.cursor.expect(";")?;
        let locals = self.variables()?;
        let body = self.statement()?;
        self.close(";", Text::fixed("`;`"), text!("a procedure's body is one statement and a semicolon"))?;
        Ok(Procedure { name, parameters, locals, body })
    }

    // Names = NAME { "," NAME }
    fn names(&mut self) -> Result<Vec<Name<'a>>> {
        self.list(",", Self::name)
    }

    fn name(&mut self) -> Result<Name<'a>> {
        let token = self.cursor.name()?;
        Ok(Name { text: token.text.get(..SIGNIFICANT).unwrap_or(token.text), span: token.span })
    }

    // Statement = Assignment | Call | Compound | If | While | Read | Write
    fn statement(&mut self) -> Result<Statement<'a>> {
        self.cursor.enter()?;
        let token = self.cursor.peek();
        let statement = match token.text {
            "begin" => self.compound(),
            _ if self.language == Language::Step1 => self.calculation(),
            "if" => self.if_statement(),
            "while" => self.while_statement(),
            "read" => self.transfer().map(Statement::Read),
            "write" => self.transfer().map(Statement::Write),
            _ if token.kind == Kind::Name => self.assignment_or_call(),
            _ => Err(self.no_statement()),
        };
        self.cursor.leave();
        statement
    }

    fn no_statement(&self) -> Diagnostic {
        let token = self.cursor.peek();
        let hint = match (token.text, token.kind) {
            ("end" | ";" | ".", _) => text!("a statement cannot be empty, and `;` only stands between two"),
            ("else", _) => text!("no `;` comes before `else`, and a statement cannot be empty"),
            _ if self.language == Language::Step1 => {
                text!("at step 1 a statement is a calculation, as in `6 * 7`")
            }
            ("var" | "procedure", _) => {
                text!("one `var` comes first, then the procedures, which do not nest")
            }
            (_, Kind::Number(_)) => text!("a calculation is a statement only with --step 1"),
            _ => text!("a statement starts with a name, `begin`, `if`, `while`, `read` or `write`"),
        };
        self.cursor.unexpected(text!("a statement"), hint)
    }

    // Compound = "begin" Statement { ";" Statement } "end"
    fn compound(&mut self) -> Result<Statement<'a>> {
        self.cursor.advance()?;
        let statements = self.list(";", Self::statement)?;
        self.close(
            "end",
            text!("`;` or `end`"),
            text!("put `;` between statements, and `end` after the last"),
        )?;
        Ok(Statement::Compound(statements))
    }

    // If = "if" Condition "then" Statement [ "else" Statement ]
    fn if_statement(&mut self) -> Result<Statement<'a>> {
        let condition = self.condition("then")?;
        let then = self.statement()?.into();
        let otherwise = if self.cursor.eat("else")? { Some(self.statement()?.into()) } else { None };
        Ok(Statement::If(condition, then, otherwise))
    }

    // While = "while" Condition "do" Statement
    fn while_statement(&mut self) -> Result<Statement<'a>> {
        Ok(Statement::While(self.condition("do")?, self.statement()?.into()))
    }

    // Read = "read" Names, and Write = "write" Names
    fn transfer(&mut self) -> Result<Vec<Name<'a>>> {
        let keyword = self.cursor.advance()?.text;
        if self.cursor.peek().kind != Kind::Name {
            let hint = text!("`{keyword}` takes variables alone, as in `{keyword} x, y`", keyword);
            return Err(self.cursor.unexpected(text!("a variable"), hint));
        }
        self.names()
    }

    // Assignment = NAME ":=" Expression, and Call = NAME "(" [ Expression { "," Expression } ] ")"
    fn assignment_or_call(&mut self) -> Result<Statement<'a>> {
        let name = self.name()?;
        if self.cursor.eat(":=")? {
            return Ok(Statement::Assign(name, self.expression()?));
        }
        self.close("(", text!("`:=` or `(`"), text!("an assignment is written `x := 1`, and a call `p()`"))?;
        let arguments = if self.cursor.at(")") { Vec::new() } else { self.list(",", Self::expression)? };
        self.close(
            ")",
            text!("`,` or `)`"),
            text!("arguments have commas between them, and `)` after the last"),
        )?;
        Ok(Statement::Call(name, arguments))
    }

    // Calculation = INT ( "+" | "-" | "*" | "div" ) INT
    fn calculation(&mut self) -> Result<Statement<'a>> {
        let hint = text!("at step 1 a statement is two numbers with `+`, `-`, `*` or `div` between");
        let left = self.number()?.ok_or_else(|| self.no_statement())?;
        let operator = self.cursor.eat_one_of(&Operator::ALL)?;
        let operator = operator.ok_or_else(|| self.cursor.unexpected(text!("an operator"), hint.clone()))?;
        let right = self.number()?.ok_or_else(|| self.cursor.unexpected(text!("a number"), hint))?;
        Ok(Statement::Print(left.then(operator, right)))
    }

    // Condition = Expression Relation Expression, here with the keywords on both sides of it
    fn condition(&mut self, closer: &'static str) -> Result<Box<Condition<'a>>> {
        self.cursor.advance()?;
        let left = self.expression()?;
        let Some(relation) = self.cursor.eat_one_of(&Relation::ALL)? else {
            let hint = text!("a condition compares two values with `=`, `<>`, `<`, `<=`, `>` or `>=`");
            return Err(self.cursor.unexpected(text!("a comparison"), hint));
        };
        let right = self.expression()?;
        self.cursor.expect(closer)?;
        Ok(Box::new(Condition { left, relation, right }))
    }

    fn expression(&mut self) -> Result<Expr<'a>> {
        match self.method {
            Method::TopDown => self.sum(),
            Method::OperatorPrecedence => self.by_precedence(),
        }
    }

    // NAME | INT
    fn operand(&mut self) -> Result<Expr<'a>> {
        if self.cursor.peek().kind == Kind::Name {
            return self.name().map(Expr::Variable);
        }
        let hint =
            text!("a value is a variable, a number or an expression in parentheses, after at most one `-`");
        self.number()?.ok_or_else(|| self.cursor.unexpected(text!("a value"), hint))
    }

    fn number(&mut self) -> Result<Option<Expr<'a>>> {
        let Kind::Number(value) = self.cursor.peek().kind else { return Ok(None) };
        self.cursor.advance()?;
        Ok(Some(Expr::Number(value)))
    }

    fn open_parenthesis(&mut self) -> Result<()> {
        self.cursor.enter()?;
        self.cursor.advance().map(drop)
    }

    fn close_parenthesis(&mut self) -> Result<()> {
        self.cursor.leave();
        self.close(
            ")",
            text!("an operator or `)`"),
            text!("parentheses come in pairs, and contain no comparison"),
        )
    }

    /// Takes the token `text`, where `expected` is all that might have come.
    fn close(&mut self, text: &str, expected: Text, hint: Text) -> Result<()> {
        if self.cursor.eat(text)? { Ok(()) } else { Err(self.cursor.unexpected(expected, hint)) }
    }

    /// item { separator item }
    fn list<T>(&mut self, separator: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.cursor.eat(separator)? {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
