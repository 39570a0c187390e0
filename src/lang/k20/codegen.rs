//! A checked tree to VSM instructions, in the shapes of `spec/k20/code.md`.
//!
//! An expression leaves exactly one value on the stack and a statement none. A forward jump is
//! emitted without its target and patched when the target is reached.

use super::ast::{
    Assign, Case, Declaration, Declared, Direction, Expression, Fix, For, Format, Name, Operator, Place,
    Program, Statement, StatementKind,
};
use super::check::Variable;
use super::scope::Scopes;
use super::{Extension, Options};
use crate::machine::vsm::{Instruction, Op};

/// The address of an instruction.
type Label = usize;

struct Generator<'v, 'a> {
    declarations: &'v [Declaration<'a>],
    variables: &'v [Variable<'a>],
    scopes: Scopes<Variable<'a>>,
    folds: bool,
    code: Vec<Instruction>,
    /// The jumps of `break`s and `continue`s that wait for their target, innermost last.
    breaks: Vec<Label>,
    continues: Vec<Label>,
}

pub(super) fn generate<'a>(
    program: &Program<'a>,
    variables: &[Variable<'a>],
    options: Options,
) -> Vec<Instruction> {
    let mut generator = Generator {
        declarations: &program.declarations,
        variables,
        scopes: Scopes::new(program.names.len()),
        folds: options.has(Extension::ConstFold),
        code: Vec::new(),
        breaks: Vec::new(),
        continues: Vec::new(),
    };
    generator.declarations(program.leading);
    generator.statements(program.body);
    generator.emit(&[Op::Halt]);
    generator.code
}

/// The instruction for `operator`; for a comparison, the branch that follows `COMP` when it is true.
fn instruction(operator: Operator) -> Op {
    match operator {
        Operator::Or => Op::Or,
        Operator::And => Op::And,
        Operator::Equal => Op::Beq,
        Operator::NotEqual => Op::Bne,
        Operator::Less => Op::Blt,
        Operator::LessEqual => Op::Ble,
        Operator::Greater => Op::Bgt,
        Operator::GreaterEqual => Op::Bge,
        Operator::Add => Op::Add,
        Operator::Subtract => Op::Sub,
        Operator::Multiply => Op::Mul,
        Operator::Divide => Op::Div,
        Operator::Remainder => Op::Mod,
    }
}

/// What the machine would compute. `None` for a division by zero, which must fail at run time.
fn fold(operator: Operator, left: i32, right: i32) -> Option<i32> {
    let op = instruction(operator);
    if op.is_branch() { Some(op.branches_on(left.cmp(&right)).into()) } else { op.apply(left, right) }
}

impl<'a> Generator<'_, 'a> {
    fn variable(&self, name: Name) -> Variable<'a> {
        self.scopes.get(name)
    }

    fn here(&self) -> Label {
        self.code.len()
    }

    fn emit(&mut self, ops: &[Op]) {
        self.code.extend(ops.iter().map(|&op| Instruction { op, operand: 0 }));
    }

    fn emit_with(&mut self, op: Op, operand: i32) {
        self.code.push(Instruction { op, operand });
    }

    fn jump_to(&mut self, op: Op, target: Label) {
        self.emit_with(op, target as i32);
    }

    /// Emits a jump whose target [`Self::land`] gives later.
    fn jump_ahead(&mut self, op: Op) -> Label {
        let jump = self.here();
        self.emit(&[op]);
        jump
    }

    fn patch(&mut self, jumps: impl IntoIterator<Item = Label>, target: Label) {
        for jump in jumps {
            self.code[jump].operand = target as i32;
        }
    }

    /// Makes `jumps` go to the next instruction.
    fn land(&mut self, jumps: impl IntoIterator<Item = Label>) {
        self.patch(jumps, self.here());
    }

    fn declarations(&mut self, declared: Declared) {
        for index in declared.indices() {
            let (declaration, variable) = (&self.declarations[index], self.variables[index]);
            self.scopes.declare(declaration.name, variable);
            for (address, &value) in (variable.address..).zip(declaration.values) {
                self.emit_with(Op::Pushi, value);
                self.emit_with(Op::Pop, address);
            }
        }
    }

    fn statements(&mut self, statements: &[Statement<'a>]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement<'a>) {
        match statement.kind {
            StatementKind::Empty => {}
            StatementKind::Expression(expression) => self.effects(&[expression]),
            StatementKind::Output(format, value) => {
                self.expression(&value);
                let output = match format {
                    Format::Int => Op::Output,
                    Format::Char => Op::Outputc,
                };
                self.emit(&[output, Op::Outputln]);
            }
            StatementKind::OutputText(text) => {
                for character in text.chars() {
                    self.emit_with(Op::Pushi, character as i32);
                    self.emit(&[Op::Outputc]);
                }
                self.emit(&[Op::Outputln]);
            }
            StatementKind::OutputArray(name) => self.output_array(self.variable(name)),
            StatementKind::Declare(declared) => self.declarations(declared),
            StatementKind::Block(body) => {
                let opening = self.scopes.open();
                self.statements(body);
                self.scopes.close(opening);
            }
            StatementKind::If(arms, otherwise) => self.if_statement(arms, otherwise),
            StatementKind::While(condition, body) => self.while_statement(condition, body),
            StatementKind::DoWhile(body, condition) => self.do_statement(body, condition),
            StatementKind::For(parts) => self.for_statement(parts),
            StatementKind::Switch(subject, cases) => self.switch_statement(subject, cases),
            StatementKind::Break => {
                let jump = self.jump_ahead(Op::Jump);
                self.breaks.push(jump);
            }
            StatementKind::Continue => {
                let jump = self.jump_ahead(Op::Jump);
                self.continues.push(jump);
            }
        }
    }

    /// Evaluates each expression and drops its value.
    fn effects(&mut self, expressions: &[Expression<'a>]) {
        for expression in expressions {
            self.expression(expression);
            self.emit(&[Op::Remove]);
        }
    }

    /// Emits a jump that is taken when `condition` is false.
    fn unless(&mut self, condition: &Expression<'a>) -> Label {
        self.expression(condition);
        self.jump_ahead(Op::Beq)
    }

    fn if_statement(&mut self, arms: &[(Expression<'a>, Statement<'a>)], otherwise: Option<&Statement<'a>>) {
        let mut to_end = Vec::new();
        let mut arms = arms.iter().peekable();
        while let Some((condition, body)) = arms.next() {
            let to_next = self.unless(condition);
            self.statement(body);
            if arms.peek().is_some() || otherwise.is_some() {
                to_end.push(self.jump_ahead(Op::Jump));
            }
            self.land([to_next]);
        }
        if let Some(body) = otherwise {
            self.statement(body);
        }
        self.land(to_end);
    }

    /// Emits the body of a loop, and gives the jumps of its own `break`s and `continue`s.
    fn loop_body(&mut self, body: &Statement<'a>) -> (Vec<Label>, Vec<Label>) {
        let (outer_breaks, outer_continues) = (self.breaks.len(), self.continues.len());
        self.statement(body);
        (self.breaks.split_off(outer_breaks), self.continues.split_off(outer_continues))
    }

    /// Emits a body that goes on at `again`. `exit` and its `break`s land after it.
    fn repeat(&mut self, body: &Statement<'a>, again: Label, exit: Option<Label>) {
        let (breaks, continues) = self.loop_body(body);
        self.jump_to(Op::Jump, again);
        self.patch(continues, again);
        self.land(breaks.into_iter().chain(exit));
    }

    fn while_statement(&mut self, condition: &Expression<'a>, body: &Statement<'a>) {
        let top = self.here();
        let exit = self.unless(condition);
        self.repeat(body, top, Some(exit));
    }

    fn do_statement(&mut self, body: &Statement<'a>, condition: &Expression<'a>) {
        let top = self.here();
        let (breaks, continues) = self.loop_body(body);
        self.land(continues);
        self.expression(condition);
        self.jump_to(Op::Bne, top);
        self.land(breaks);
    }

    /// The update stands before the body, as it does in the code of a one-pass compiler.
    fn for_statement(&mut self, parts: &For<'a>) {
        self.effects(parts.start);
        let top = self.here();
        let exit = parts.condition.map(|condition| self.unless(&condition));
        let to_body = self.jump_ahead(Op::Jump);
        let update = self.here();
        self.effects(parts.update);
        self.jump_to(Op::Jump, top);
        self.land([to_body]);
        self.repeat(&parts.body, update, exit);
    }

    /// The subject leaves the stack before any body runs, so no jump out of one can leak it.
    fn switch_statement(&mut self, subject: &Expression<'a>, cases: &[Case<'a>]) {
        self.expression(subject);
        let entries: Vec<Option<Label>> =
            cases.iter().map(|case| Some(self.case_test(case.value?))).collect();
        self.emit(&[Op::Remove]);
        let mut no_match = Some(self.jump_ahead(Op::Jump));
        let outer_breaks = self.breaks.len();
        for (case, entry) in cases.iter().zip(entries) {
            self.land(entry.or_else(|| no_match.take()));
            self.statements(case.body);
        }
        let breaks = self.breaks.split_off(outer_breaks);
        self.land(breaks.into_iter().chain(no_match));
    }

    /// Emits a jump that is taken, without the subject, when the subject is `value`.
    fn case_test(&mut self, value: i32) -> Label {
        self.emit(&[Op::Copy]);
        self.emit_with(Op::Pushi, value);
        self.emit(&[Op::Comp]);
        let differs = self.jump_ahead(Op::Bne);
        self.emit(&[Op::Remove]);
        let entry = self.jump_ahead(Op::Jump);
        self.land([differs]);
        entry
    }

    /// A loop over the cells, with the address on the stack.
    fn output_array(&mut self, array: Variable<'a>) {
        self.emit_with(Op::Pushi, array.address);
        let top = self.here();
        let done = self.case_test(array.address + array.lengths[0] as i32);
        self.emit(&[Op::Copy, Op::Load, Op::Outputc, Op::Inc]);
        self.jump_to(Op::Jump, top);
        self.land([done]);
        self.emit(&[Op::Outputln]);
    }

    /// Emits `expression`. With `const-fold`, gives its value if that is known.
    fn expression(&mut self, expression: &Expression<'a>) -> Option<i32> {
        let start = self.here();
        match *expression {
            Expression::Constant(value) => {
                self.emit_with(Op::Pushi, value);
                return self.folds.then_some(value);
            }
            Expression::Group(inner) => return self.expression(inner),
            Expression::Negate(operand) => {
                let known = self.expression(operand).map(i32::wrapping_neg);
                self.emit(&[Op::Csign]);
                return self.replace_if_known(start, known);
            }
            Expression::Not(operand) => {
                let known = self.expression(operand).map(|value| i32::from(value == 0));
                self.emit(&[Op::Not]);
                return self.replace_if_known(start, known);
            }
            Expression::Chain(first, rest) => {
                let mut known = self.expression(first);
                for (operator, operand) in rest {
                    let operands = known.zip(self.expression(operand));
                    self.operator(*operator);
                    known = self.replace_if_known(start, operands.and_then(|(a, b)| fold(*operator, a, b)));
                }
                return known;
            }
            Expression::Input(Format::Int) => self.emit(&[Op::Input]),
            Expression::Input(Format::Char) => self.emit(&[Op::Inputc]),
            Expression::Place(Place { name, subscripts: [] }) => {
                self.emit_with(Op::Push, self.variable(*name).address)
            }
            Expression::Place(element) => {
                self.address(element);
                self.emit(&[Op::Load]);
            }
            Expression::Step(place, direction, fix) => self.step(place, direction, fix),
            Expression::Assign(assign) => self.assign(assign),
        }
        None
    }

    /// Replaces the code from `start` on with a constant, if its value is `known`.
    fn replace_if_known(&mut self, start: Label, known: Option<i32>) -> Option<i32> {
        let value = known?;
        self.code.truncate(start);
        self.emit_with(Op::Pushi, value);
        known
    }

    /// Combines the two values on top of the stack.
    fn operator(&mut self, operator: Operator) {
        let op = instruction(operator);
        if !op.is_branch() {
            return self.emit(&[op]);
        }
        self.emit(&[Op::Comp]);
        let if_true = self.jump_ahead(op);
        self.emit_with(Op::Pushi, 0);
        let done = self.jump_ahead(Op::Jump);
        self.land([if_true]);
        self.emit_with(Op::Pushi, 1);
        self.land([done]);
    }

    /// Pushes the address of `place`. A two-dimensional array lies row by row.
    fn address(&mut self, place: &Place<'a>) {
        let variable = self.variable(place.name);
        self.emit_with(Op::Pushi, variable.address);
        for (dimension, subscript) in place.subscripts.iter().enumerate() {
            self.expression(subscript);
            if let Some(&row_length) = variable.lengths.get(dimension + 1) {
                self.emit_with(Op::Pushi, row_length as i32);
                self.emit(&[Op::Mul]);
            }
            self.emit(&[Op::Add]);
        }
    }

    fn assign(&mut self, assign: &Assign<'a>) {
        let Expression::Place(target) = assign.target else { unreachable!("the checks allow only places") };
        self.address(target);
        if let Some(operator) = assign.operator {
            self.emit(&[Op::Copy, Op::Load]);
            self.expression(&assign.value);
            self.operator(operator);
        } else {
            self.expression(&assign.value);
        }
        self.emit(&[Op::Assgn]);
    }

    fn step(&mut self, place: &Place<'a>, direction: Direction, fix: Fix) {
        let (step, undo) = match direction {
            Direction::Increment => (Op::Inc, Op::Dec),
            Direction::Decrement => (Op::Dec, Op::Inc),
        };
        if place.subscripts.is_empty() {
            let address = self.variable(place.name).address;
            self.emit_with(Op::Push, address);
            self.emit(&match fix {
                Fix::Prefix => [step, Op::Copy],
                Fix::Postfix => [Op::Copy, step],
            });
            self.emit_with(Op::Pop, address);
        } else {
            self.address(place);
            self.emit(&[Op::Copy, Op::Load, step, Op::Assgn]);
            if let Fix::Postfix = fix {
                self.emit(&[undo]);
            }
        }
    }
}
