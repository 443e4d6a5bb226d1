"""The components of a metric, its inverse, and its volume."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from cartan.errors import CartanError, Unable
from cartan.forms import Chart, Form
from cartan.forms.calculus import listed
from cartan.forms.reading import problem_on, read_all
from cartan.linear.assumptions import Assumptions
from cartan.linear.echelon import determinant_and_inverse, matrix_product
from cartan.scalars import (
    RATIONALS,
    ZERO,
    Scalar,
    common_ring,
    diff,
    number,
    sample,
    sqrt,
    substitute,
    symbol,
)

Matrix = list[list[Scalar]]


class MetricTensor:
    """A symmetric, invertible matrix in the basis of a chart.

    Signs are read at a reference point, with coordinates between 0 and 1 and small positive
    parameters, unless the `signature` is given.
    """

    def __init__(
        self, chart: Chart, rows: Matrix, signature: tuple[int, int] | None = None
    ) -> None:
        ring = common_ring(c for row in rows for c in row)
        self.chart = chart
        self.rows = [
            [c if c.ring is RATIONALS or not c else c.lift(ring) for c in row] for row in rows
        ]
        if any(rows[i][j] != rows[j][i] for i in range(len(rows)) for j in range(i)):
            raise CartanError("a metric is symmetric, and this matrix is not")
        self.determinant, self.inverse = determinant_and_inverse(
            self.rows, Assumptions(chart.coordinates)
        )
        if not self.determinant:
            raise CartanError("the metric is degenerate: its determinant vanishes")
        if signature is not None and (
            len(signature) != 2 or sum(signature) != len(rows) or min(signature) < 0
        ):
            raise CartanError(
                f"a signature is the numbers of plus and minus signs, {len(rows)} in all"
            )
        self.given_signature = signature and (signature[0], signature[1])

    @cached_property
    def _small(self) -> dict[sp.Symbol, Scalar]:
        symbols = {x for row in self.rows for c in row for x in c.symbols} - set(
            self.chart.coordinates
        )
        return {
            x: number(Fraction(1, 1000 + 37 * n)) for n, x in enumerate(sorted(symbols, key=str))
        }

    def _real(self, scalar: Scalar) -> float | None:
        value = sample(substitute(scalar, self._small))
        return None if value is None or abs(value.imag) > 1e-9 * abs(value) else value.real

    @cached_property
    def signature(self) -> tuple[int, int]:
        if self.given_signature:
            return self.given_signature
        values = [self._real(c) for row in self.rows for c in row]
        if None in values:
            raise Unable(
                "the signs of this metric cannot be read off; give signature=(plus, minus)"
            )
        size = len(self.rows)
        exact = [fmpq(*Fraction(value or 0).as_integer_ratio()) for value in values]
        # All eigenvalues are real, so Descartes' rule of signs counts the positive ones.
        signs = [c > 0 for c in fmpq_mat(size, size, exact).charpoly().coeffs() if c]
        plus = sum(a != b for a, b in zip(signs, signs[1:], strict=False))
        return plus, size - plus

    @property
    def sign(self) -> int:
        """The sign of the determinant."""
        return -1 if self.signature[1] % 2 else 1

    @cached_property
    def density(self) -> Scalar:
        """The square root of |det g|, positive at the reference point if it is real there."""
        root = sqrt(self.determinant * self.sign)
        return -root if (self._real(root) or 0) < 0 else root


def congruent(rows: Matrix, forms: Sequence[Form]) -> Matrix:
    """The components of g_ab θ^a θ^b in the basis of the forms' chart."""
    jacobian = [[w.terms.get((i,), ZERO) for i in range(w.chart.dimension)] for w in forms]
    return matrix_product(list(zip(*jacobian, strict=True)), matrix_product(rows, jacobian))


def read_components(chart: Chart, given: Any) -> Matrix:
    """The matrix of a metric that is given as one, or as the text of its line element."""
    if isinstance(given, str):
        return _line_element(chart, given)
    rows = [
        listed(row, "entries")
        for row in listed(given.tolist() if hasattr(given, "tolist") else given, "rows")
    ]
    if {len(rows), *map(len, rows)} != {chart.dimension}:
        raise CartanError(f"a metric on {chart} is a {chart.dimension} by {chart.dimension} matrix")
    return [[chart.scalar(entry) for entry in row] for row in rows]


def _line_element(chart: Chart, text: str) -> Matrix:
    steps = [sp.Dummy() for _ in range(chart.dimension)]
    names = {
        name: sp.Add(*(c * steps[chart.place(w)] for w, c in value.coefficients().items()))
        for name, value in chart.names().items()
        if isinstance(value, Form) and value.degree == 1
    }
    square, *more = read_all(chart, problem_on(chart, text), chart.scalar, names)
    rows = [[diff(diff(square, a), b) / 2 for b in steps] for a in steps]
    ((rebuilt,),) = matrix_product(
        [list(map(symbol, steps))], matrix_product(rows, [[symbol(s)] for s in steps])
    )
    if more or rebuilt != square:
        raise CartanError("a line element is one expression, quadratic in the basis 1-forms")
    return [[c.trimmed() for c in row] for row in rows]
