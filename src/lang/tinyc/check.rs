//! What each name means, and the rules that the grammar cannot state.

use rustc_hash::FxHashMap;

use super::ast::{Expr, Function, Global, Name, Program, Sort, Statement, Target, Term};
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits::CELLS;
use crate::machine::frame::{FORMAT_HINT, is_format};
use crate::wording::Text;

const UNDECLARED: Class = Phase::Semantic.class("undeclared");
const REDECLARED: Class = Phase::Semantic.class("redeclared");
const ARGUMENTS: Class = Phase::Semantic.class("arguments");
const NOT_ARRAY: Class = Phase::Semantic.class("not-array");
const NOT_INTEGER: Class = Phase::Semantic.class("not-integer");
const NOT_CONSTANT: Class = Phase::Semantic.class("not-constant");
const SIZE: Class = Phase::Semantic.class("size");
const FORMAT: Class = Phase::Semantic.class("format");
const MAIN: Class = Phase::Semantic.class("main");
pub(super) const CLASSES: [Class; 9] =
    [UNDECLARED, REDECLARED, ARGUMENTS, NOT_ARRAY, NOT_INTEGER, NOT_CONSTANT, SIZE, FORMAT, MAIN];

/// The depth of the scope of the globals, and of that of a function's parameters.
const GLOBALS: usize = 0;
const PARAMETERS: usize = 1;

#[derive(Default)]
pub(super) struct Checked {
    /// For each global, its first value or its size.
    pub(super) values: Vec<i32>,
    /// For each function, how many locals it has.
    pub(super) locals: Vec<usize>,
    pub(super) main: usize,
    /// Something in the program on which correct compilers may differ.
    pub(super) open_point: Option<&'static str>,
}

#[derive(Default)]
struct Checker<'t, 'a> {
    functions: FxHashMap<&'a str, &'t Function<'a>>,
    /// The declarations of each variable that are in scope, with their depths; the innermost is last.
    variables: FxHashMap<&'a str, Vec<(usize, &'t Name<'a>)>>,
    depth: usize,
    locals: usize,
    checked: Checked,
}

type Outcome<T = ()> = Result<T, Diagnostic>;

fn error<T>(class: Class, name: &Name<'_>, what: Text, hint: Text) -> Outcome<T> {
    Err(Diagnostic::worded(
        class,
        name.span,
        text!("{name} {predicate}", name = quote(name.text), predicate = what),
        hint,
    ))
}

pub(super) fn check(program: &Program<'_>) -> Outcome<Checked> {
    let mut checker = Checker::default();
    for (index, function) in program.functions.iter().enumerate() {
        function.name.meaning.set((Sort::Function, index as u32));
        if checker.functions.insert(function.name.text, function).is_some() {
            return error(
                REDECLARED,
                &function.name,
                text!("is defined twice"),
                text!("rename one of the two functions"),
            );
        }
    }
    checker.globals(&program.globals)?;
    for Function { parameters, body, .. } in &program.functions {
        checker.scope(parameters, Sort::Parameter, 0, std::slice::from_ref(body))?;
        checker.checked.locals.push(std::mem::take(&mut checker.locals));
    }
    match checker.functions.get("main") {
        Some(main) if main.parameters.is_empty() => {
            Ok(Checked { main: main.name.index(), ..checker.checked })
        }
        Some(main) => error(MAIN, &main.name, text!("takes no parameters"), text!("remove them")),
        None => Err(Diagnostic::worded(
            MAIN,
            Span::default(),
            text!("there is no function `main`"),
            text!("add `main() { … }`"),
        )),
    }
}

impl<'t, 'a> Checker<'t, 'a> {
    fn open(&mut self, is_open: bool, what: &'static str) {
        self.checked.open_point = self.checked.open_point.or(is_open.then_some(what));
    }

    fn declare(&mut self, name: &'t Name<'a>, sort: Sort, index: usize) -> Outcome {
        name.meaning.set((sort, index as u32));
        let declarations = self.variables.entry(name.text).or_default();
        let hidden = declarations.last().map(|(depth, _)| *depth);
        declarations.push((self.depth, name));
        if hidden == Some(self.depth) {
            return error(
                REDECLARED,
                name,
                text!("is declared twice"),
                text!("remove or rename one of the two"),
            );
        }
        self.open(
            hidden == Some(PARAMETERS) && self.depth == PARAMETERS + 1,
            english!("a local that hides a parameter"),
        );
        self.open(self.functions.contains_key(name.text), english!("a variable with the name of a function"));
        Ok(())
    }

    fn globals(&mut self, globals: &'t [Global<'a>]) -> Outcome {
        let mut cells = 0;
        for (index, Global { name, is_array, value }) in globals.iter().enumerate() {
            let value = value.as_ref().map_or(Ok(0), |expr| self.constant(expr, name))?;
            cells += if *is_array { value.unsigned_abs() as usize } else { 0 };
            if *is_array && (value < 1 || cells > CELLS) {
                let hint =
                    text!("an array has at least 1 element, and all together at most {cells}", cells = CELLS);
                return error(SIZE, name, text!("cannot have {value} elements", value), hint);
            }
            self.declare(name, if *is_array { Sort::Array } else { Sort::Global }, index)?;
            self.checked.values.push(value);
        }
        Ok(())
    }

    /// The value of `expr`, which stands in the definition of `global`.
    fn constant(&mut self, expr: &Expr<'a>, global: &Name<'a>) -> Outcome<i32> {
        let value = match expr {
            Expr::Number(value) => Some(*value),
            Expr::Operand(Term::Get(Target { name, subscript: None })) => {
                self.open(true, english!("a global in the definition of another"));
                let earlier = self.variables.get(name.text).and_then(|all| all.last());
                earlier
                    .filter(|(_, name)| name.sort() == Sort::Global)
                    .map(|(_, name)| self.checked.values[name.index()])
            }
            Expr::Operand(_) => None,
            Expr::Chain(first, links) => {
                let mut value = Some(self.constant(first, global)?);
                for link in links {
                    let right = self.constant(&link.right, global)?;
                    value = value.and_then(|left| link.operator.apply(left, right).ok());
                }
                value
            }
        };
        let hint = text!("use only numbers, operators and the global variables before it");
        value.map_or_else(|| error(NOT_CONSTANT, global, text!("is not defined by a constant"), hint), Ok)
    }

    /// Checks `body` with `names` in scope, which are numbered from `first`.
    fn scope(
        &mut self,
        names: &'t [Name<'a>],
        sort: Sort,
        first: usize,
        body: &'t [Statement<'a>],
    ) -> Outcome {
        self.depth += 1;
        (first..).zip(names).try_for_each(|(index, name)| self.declare(name, sort, index))?;
        body.iter().try_for_each(|statement| self.statement(statement))?;
        for name in names {
            self.variables.entry(name.text).or_default().pop();
        }
        self.depth -= 1;
        Ok(())
    }

    fn statement(&mut self, statement: &'t Statement<'a>) -> Outcome {
        match statement {
            Statement::Expr(expr) | Statement::Return(Some(expr)) => self.expression(expr),
            Statement::Return(None) => Ok(()),
            Statement::Block(locals, body) => {
                self.locals += locals.len();
                self.scope(locals, Sort::Local, self.locals - locals.len(), body)
            }
            Statement::If(arms, otherwise) => {
                for (test, body) in arms {
                    self.expression(test)?;
                    self.statement(body)?;
                }
                if let Some(body) = otherwise {
                    self.statement(body)?;
                }
                Ok(())
            }
            Statement::Loop(repeat) => {
                if let Some(start) = &repeat.start {
                    self.statement(start)?;
                }
                self.expression(&repeat.test)?;
                if let Some(step) = &repeat.step {
                    self.statement(step)?;
                }
                self.statement(&repeat.body)
            }
        }
    }

    fn resolve(&mut self, name: &Name<'a>) -> Outcome<Sort> {
        let Some(&(depth, declaration)) = self.variables.get(name.text).and_then(|all| all.last()) else {
            return error(
                UNDECLARED,
                name,
                text!("is not a variable here"),
                text!("declare it with `var`, or check its spelling"),
            );
        };
        let is_later = depth == GLOBALS && declaration.span.range().start > name.span.range().start;
        self.open(is_later, english!("a global that is used before its definition"));
        name.meaning.set(declaration.meaning.get());
        Ok(name.sort())
    }

    fn target(&mut self, Target { name, subscript }: &Target<'a>) -> Outcome {
        match (self.resolve(name)?, subscript) {
            (Sort::Array, None) => error(
                NOT_INTEGER,
                name,
                text!("is an array"),
                text!("subscript it, or pass it to a function"),
            ),
            (_, None) => Ok(()),
            (Sort::Array | Sort::Parameter, Some(subscript)) => self.expression(subscript),
            (_, Some(_)) => error(
                NOT_ARRAY,
                name,
                text!("is not an array"),
                text!("only a global array or a parameter has elements"),
            ),
        }
    }

    fn expression(&mut self, expr: &Expr<'a>) -> Outcome {
        match expr {
            Expr::Number(_) => Ok(()),
            Expr::Chain(first, links) => {
                self.expression(first)?;
                links.iter().try_for_each(|link| self.expression(&link.right))
            }
            Expr::Operand(Term::Get(target)) => self.target(target),
            Expr::Operand(Term::Assign(target, value)) => {
                self.target(target).and_then(|()| self.expression(value))
            }
            Expr::Operand(Term::Call(name, arguments)) => self.call(name, arguments),
            Expr::Operand(Term::Println(format, span, value)) => {
                if !is_format(format) {
                    return Err(Diagnostic::worded(
                        FORMAT,
                        *span,
                        text!("`println` cannot print this format"),
                        FORMAT_HINT,
                    ));
                }
                let is_plain = format.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'\\');
                self.open(
                    !is_plain,
                    english!("a backslash, or a character that is not printable ASCII, in a format"),
                );
                self.expression(value)
            }
        }
    }

    fn call(&mut self, name: &Name<'a>, arguments: &[Expr<'a>]) -> Outcome {
        let Some(function) = self.functions.get(name.text) else {
            return error(
                UNDECLARED,
                name,
                text!("is not a function"),
                text!("define it, or check its spelling"),
            );
        };
        if function.parameters.len() != arguments.len() {
            let (expected, given) = (function.parameters.len(), arguments.len());
            let what = match expected {
                1 => text!("takes 1 argument, not {given}", given),
                _ => text!("takes {expected} arguments, not {given}", expected, given),
            };
            return error(ARGUMENTS, name, what, text!("give one argument for each parameter"));
        }
        name.meaning.set(function.name.meaning.get());
        arguments.iter().try_for_each(|argument| match argument {
            Expr::Operand(Term::Get(Target { name, subscript: None })) => self.resolve(name).map(drop),
            _ => self.expression(argument),
        })
    }
}
