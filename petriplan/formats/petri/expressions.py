"""Exact arithmetic on numbers, parameters and loop variables. It is parsed by a grammar, and never run as Python."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, UnexpectedInput

from petriplan.net.errors import InputError, unknown
from petriplan.net.numbers import to_amount

Value = int | Fraction
Values = Mapping[str, Value]
Formula = Callable[[Values], Value]

LONGEST = 400
"""The characters of one expression."""
LARGEST = 10**40
"""No numerator or denominator of a result may reach this."""

_ADVICE = {
    "param": "Write one parameter to a line, as in 'param cards = 2'. Its value is a number without a unit",
    "loop": "Write a loop like 'for i in 1..stations'",
    "sums": "An expression has numbers, parameters, loop variables and + - * / %. A unit follows it, as in (30 * n)min",
}
"""By the rule of the grammar that a text does not fit."""


def _divided(left: Value, right: Value) -> Value:
    return Fraction(left) / right


_OPERATORS: dict[str, Callable[[Value, Value], Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": _divided,
    "remainder": operator.mod,
}


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("expressions.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=list(_ADVICE))


def parse_param(line: str) -> tuple[str, Formula]:
    name, value = _parts(line, "param")
    return str(name), _checked(value)


def parse_loop(line: str) -> tuple[str, Formula, Formula]:
    """Return a loop's variable, and its first and last value."""
    name, first, last = _parts(line, "loop")
    return str(name), _checked(first), _checked(last)


def parse_formulas(text: str) -> list[Formula]:
    """Read expressions with commas between them."""
    return [_checked(tree) for tree in _parts(text, "sums")]


def _parts(text: str, start: str) -> list[Any]:
    text = text.partition("#")[0].strip()
    if len(text) > LONGEST:
        raise InputError(f"an expression has at most {LONGEST} characters. Name a part of it with 'param'")
    try:
        return _parser().parse(text, start).children
    except UnexpectedInput:
        raise InputError(f"cannot read {text!r}. {_ADVICE[start]}") from None


def _checked(tree: Any) -> Formula:
    formula = _formula(tree)

    def value_of(values: Values) -> Value:
        try:
            value = formula(values)
        except KeyError as missing:
            raise InputError(unknown("parameter or loop variable", missing.args[0], values)) from None
        except ZeroDivisionError:
            raise InputError("an expression divides by 0") from None
        if abs(value.numerator) >= LARGEST or value.denominator >= LARGEST:
            raise InputError("the value of an expression has more than 40 digits")
        return value

    return value_of


def _formula(tree: Any) -> Formula:
    if tree.data == "number":
        number: Value = to_amount(str(tree.children[0]))
        return lambda _: number
    if tree.data == "name":
        return operator.itemgetter(str(tree.children[0]))
    if tree.data == "negate":
        inner = _formula(tree.children[0])
        return lambda values: -inner(values)
    apply, (left, right) = _OPERATORS[tree.data], map(_formula, tree.children)
    return lambda values: apply(left(values), right(values))


def whole(value: Value, what: str) -> int:
    if value.denominator != 1:
        raise InputError(f"{what} is a whole number, and not {value}")
    return value.numerator
