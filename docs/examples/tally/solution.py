"""The teachers' interpreter for tally: `solution.py [--tokens] FILE`.

The parser turns each phrase into a function that runs it, and checks names on the way. So the whole program is
checked before any of it runs.
"""

from __future__ import annotations

import operator
import re
import sys
from collections.abc import Callable, Iterator

Expression = Callable[[], int]
Statement = Callable[[], None]

REJECTED, FAILED = 65, 70
KEYWORDS = {"let", "print", "read", "if", "else", "while"}
TOKEN = re.compile(r"[a-z][a-z0-9]*|[0-9]+|==|[-+*/<=;(){}]")
END = "the end"


class Stop(Exception):
    def __init__(self, status: int, line: int, message: str) -> None:
        super().__init__(f"[line {line}] {message}")
        self.status = status


def tokens(source: str) -> Iterator[tuple[str, int]]:
    """Each token, with its line."""
    at, line = 0, 1
    while at < len(source):
        if source[at] in " \t\r\n":
            line += source[at] == "\n"
            at += 1
        elif match := TOKEN.match(source, at):
            yield match.group(), line
            at = match.end()
        else:
            raise Stop(REJECTED, line, f"error: stray character {source[at]!a}")
    yield END, line


def is_name(token: str) -> bool:
    return token[0].isalpha() and token not in KEYWORDS and token != END


def listed(token: str) -> str:
    if token.isdigit():
        return f"Integer {int(token)}"
    return f"Name {token}" if is_name(token) else token.upper()


def divide(left: int, right: int) -> int:
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


OPERATORS: dict[str, Callable[[int, int], int]] = {
    "<": operator.lt,
    "==": operator.eq,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
}


class Parser:
    def __init__(self, source: str) -> None:
        self.rest = tokens(source)
        self.token, self.line = next(self.rest)
        self.visible: set[str] = set()
        self.values: dict[str, int] = {}
        self.input = (word for line in sys.stdin for word in line.split())

    def advance(self) -> str:
        token = self.token
        self.token, self.line = next(self.rest)
        return token

    def take(self, token: str) -> bool:
        if self.token != token:
            return False
        self.advance()
        return True

    def require(self, holds: bool, message: str) -> None:
        if not holds:
            raise Stop(REJECTED, self.line, f"error: {message}")

    def expect(self, token: str) -> None:
        self.require(self.take(token), f"expected {token}, found {self.token}")

    def name(self, is_new: bool) -> str:
        self.require(is_name(self.token), f"unexpected {self.token}")
        if is_new:
            self.require(self.token not in self.visible, f"{self.token} is already declared")
        else:
            self.require(self.token in self.visible, f"{self.token} is not declared")
        return self.advance()

    def statements(self, last: str) -> Statement:
        outer, body = set(self.visible), []
        while self.token != last:
            body.append(self.statement())
        self.visible = outer

        def run() -> None:
            for statement in body:
                statement()

        return run

    # Block = "{" { Statement } "}"
    def block(self) -> Statement:
        self.expect("{")
        body = self.statements("}")
        self.advance()
        return body

    def statement(self) -> Statement:
        if self.take("if"):
            condition, then = self.expression(), self.block()
            otherwise = self.block() if self.take("else") else lambda: None
            return lambda: then() if condition() != 0 else otherwise()
        if self.take("while"):
            return self.loop()
        if self.take("print"):
            value = self.expression()
            self.expect(";")
            return lambda: print(value())
        name = self.name(is_new=self.take("let"))
        self.expect("=")
        value = self.expression()
        self.expect(";")
        self.visible.add(name)
        return lambda: self.values.update({name: value()})

    def loop(self) -> Statement:
        condition, body = self.expression(), self.block()

        def run() -> None:
            while condition() != 0:
                body()

        return run

    def operation(self, left: Expression, operand: Callable[[], Expression]) -> Expression:
        line, apply, right = self.line, OPERATORS[self.advance()], operand()

        def run() -> int:
            try:
                return int(apply(left(), right()))
            except ZeroDivisionError:
                raise Stop(FAILED, line, "run-time error: division by zero") from None

        return run

    # Expression = Sum [ ( "<" | "==" ) Sum ]
    def expression(self) -> Expression:
        left = self.sum()
        return self.operation(left, self.sum) if self.token in ("<", "==") else left

    # Sum = Term { ( "+" | "-" ) Term }
    def sum(self) -> Expression:
        left = self.term()
        while self.token in ("+", "-"):
            left = self.operation(left, self.term)
        return left

    # Term = Factor { ( "*" | "/" ) Factor }
    def term(self) -> Expression:
        left = self.factor()
        while self.token in ("*", "/"):
            left = self.operation(left, self.factor)
        return left

    # Factor = INT | NAME | "read" | "-" Factor | "(" Expression ")"
    def factor(self) -> Expression:
        line = self.line
        if self.token.isdigit():
            number = int(self.advance())
            return lambda: number
        if self.take("read"):
            return lambda: self.read(line)
        if self.take("-"):
            operand = self.factor()
            return lambda: -operand()
        if self.take("("):
            inner = self.expression()
            self.expect(")")
            return inner
        name = self.name(is_new=False)
        return lambda: self.values[name]

    def read(self, line: int) -> int:
        try:
            return int(next(self.input, ""))
        except ValueError:
            raise Stop(FAILED, line, "run-time error: no number to read") from None


def main() -> int:
    with open(sys.argv[-1], encoding="utf-8", errors="replace", newline="") as file:
        source = file.read()
    try:
        if "--tokens" in sys.argv:
            for token, _ in tokens(source):
                if token != END:
                    print(listed(token))
        else:
            Parser(source).statements(END)()
    except Stop as stop:
        print(stop, file=sys.stderr)
        return stop.status
    return 0


if __name__ == "__main__":
    sys.exit(main())
