"""Uniform grids, and difference operators on SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from cartan.errors import CartanError
from cartan.forms.chart import as_symbols
from cartan.scalars import as_expression


@dataclass(frozen=True, init=False)
class Grid:
    """A grid over some variables, time first: `Grid("t x")` has indices n, k and steps dt, dx.

    The value of u at the current point is `grid.value("u")`, the SymPy object u[n, k]. A variable in
    an expression stands for its value at that point.
    """

    variables: tuple[sp.Symbol, ...]
    indices: tuple[sp.Symbol, ...]
    steps: tuple[sp.Symbol, ...]

    def __init__(
        self, variables: str | Iterable[Any], indices: str | Iterable[Any] | None = None
    ) -> None:
        named = as_symbols(variables, "a variable")
        labels = as_symbols(indices or index_names(len(named), {x.name for x in named}), "an index")
        if not named or len(labels) != len(named):
            raise CartanError("a grid has one index for each of its variables")
        steps = tuple(sp.Symbol(f"d{x}") for x in named)
        as_symbols(named + labels + steps, "a variable, index or step")
        whole = tuple(sp.Symbol(k.name, integer=True) for k in labels)
        vars(self).update(variables=named, indices=whole, steps=steps)

    def value(self, name: Any) -> sp.Indexed:
        (label,) = as_symbols([name], "a grid function")
        return sp.IndexedBase(label.name)[self.indices]

    def place(self, x: Any) -> int:
        if str(x) not in map(str, self.variables):
            raise CartanError(f"{x} is no variable of the grid")
        return list(map(str, self.variables)).index(str(x))

    def shift(self, expression: Any, x: Any, by: Any = 1) -> sp.Expr:
        """The expression at the point `by` steps further along x."""
        i, by = self.place(x), as_expression(by)
        if not by.is_Rational:
            raise CartanError(f"a shift is a rational number of steps, not {by}")
        moves = {
            self.indices[i]: self.indices[i] + by,
            self.variables[i]: self.variables[i] + by * self.steps[i],
        }
        return as_expression(expression).subs(moves, simultaneous=True)

    def forward(self, expression: Any, x: Any, width: int = 1) -> sp.Expr:
        """(f(k + m) - f(k))/(m h), for the width m."""
        return self._difference(expression, x, width, 0)

    def backward(self, expression: Any, x: Any, width: int = 1) -> sp.Expr:
        """(f(k) - f(k - m))/(m h)."""
        return self._difference(expression, x, width, -width)

    def central(self, expression: Any, x: Any, width: int = 1) -> sp.Expr:
        """(f(k + m/2) - f(k - m/2))/(m h). Twice with width 1, or once with 2, stays on the grid."""
        return self._difference(expression, x, width, -sp.S.Half * width)

    def average(self, expression: Any, x: Any, width: int = 1) -> sp.Expr:
        """(f(k + m/2) + f(k - m/2))/2."""
        half = sp.S.Half * width
        return sp.factor_terms(
            _gathered(self.shift(expression, x, half) + self.shift(expression, x, -half)) / 2
        )

    def _difference(self, expression: Any, x: Any, width: int, start: Any) -> sp.Expr:
        if not isinstance(width, int) or width < 1:
            raise CartanError(f"the width of a difference is a positive whole number, not {width}")
        change = self.shift(expression, x, start + width) - self.shift(expression, x, start)
        return sp.factor_terms(_gathered(change)) / (width * self.steps[self.place(x)])


def _gathered(expression: sp.Expr) -> sp.Expr:
    """A sum with its constant factors multiplied in, so that equal terms meet."""
    terms = []
    for term in sp.Add.make_args(expression):
        outside, inside = term.as_independent(sp.Indexed, as_Add=False)
        terms += [outside * part for part in sp.Add.make_args(inside)]
    return sp.Add(*terms)


def index_names(count: int, taken: set[str]) -> list[str]:
    letters = [*"nklmij", *(f"k{i}" for i in range(1, count + len(taken) + 1))]
    return [name for name in letters if name not in taken][:count]
