"""Symmetries of systems and isovectors of ideals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from cartan import effort
from cartan.errors import CartanError
from cartan.forms import VectorField
from cartan.forms.calculus import require
from cartan.ideals import Ideal
from cartan.jets import System
from cartan.linear.results import (
    DeterminingEquations,
    SolutionSpace,
    assuming,
    counted,
    determining,
    presented,
)
from cartan.notation.printing import Displayed, lines, words
from cartan.scalars import to_sympy
from cartan.symmetry.problems import FieldProblem, ideal_problem, system_problem


@dataclass(frozen=True, repr=False)
class Symmetries(SolutionSpace[VectorField]):
    """A space of vector fields: `generators`, `families`, `dimension`, `complete`, `assumptions`."""


@dataclass(frozen=True, repr=False)
class Count(Displayed):
    """The `dimension` of a space of symmetries: an integer, `sympy.oo`, or None if cut short.

    Its members depend on `functions` arbitrary functions of `variables` variables, and on less.
    """

    dimension: Any
    functions: int | None
    variables: int | None
    assumptions: tuple[sp.Expr, ...]

    @property
    def complete(self) -> bool:
        return self.dimension is not None

    def _written(self, as_latex: bool) -> str:
        line = f"dimension {self.dimension}"
        if self.dimension is None:
            line = "dimension unknown; INCOMPLETE: the work was cut short"
        elif self.variables and self.functions:
            size = f"{counted(self.functions, 'function')} of {counted(self.variables, 'variable')}"
            line = f"dimension infinite: {size}"
        return lines([words(line + ".", as_latex), *assuming(self.assumptions, as_latex)], as_latex)


def problem_of(subject: Any, order: int = 0) -> FieldProblem:
    if not isinstance(order, int) or order < 0:
        raise CartanError(f"the order is a whole number, 0 or more, not {order}")
    if isinstance(subject, Ideal):
        if order:
            raise CartanError("an order is for a System; an ideal has isovectors only")
        return ideal_problem(subject)
    if not isinstance(subject, System):
        raise CartanError(f"expected a System or an Ideal, not {type(subject).__name__}")
    return system_problem(subject, order)


def symmetries(
    subject: System | Ideal, *, order: int = 0, time_limit: float | None = None
) -> Symmetries:
    """The point symmetries of a system, or the isovectors of an ideal, each substituted back.

    With an `order`, the generalized symmetries Q ∂u whose characteristics Q have at most that
    order. After `time_limit` seconds, or on Ctrl-C, the result is what is known, marked incomplete.
    """
    with effort.time_limit(time_limit):
        try:
            problem = problem_of(subject, order)
        except effort.INTERRUPTIONS:
            return Symmetries((), (), None, False, ())
        solution = problem.linear.solve()
    solution = replace(solution, assumptions=solution.assumptions + problem.discarded)
    return Symmetries(**presented(solution, problem.field))


def count_symmetries(
    subject: System | Ideal, *, order: int = 0, time_limit: float | None = None
) -> Count:
    """The dimension of what `symmetries` finds, from the completed system, without integrating."""
    with effort.time_limit(time_limit):
        try:
            problem = problem_of(subject, order)
            freedom, nonzero = problem.linear.freedom()
        except effort.INTERRUPTIONS:
            return Count(None, None, None, ())
    assumptions = tuple(map(to_sympy, (*nonzero, *problem.discarded)))
    return Count(freedom.dimension, freedom.functions, freedom.variables, assumptions)


def isovectors(ideal: Ideal, *, time_limit: float | None = None) -> Symmetries:
    """The vector fields v with L_v I ⊂ I, where I is the closure of the ideal."""
    require(ideal, Ideal, "isovectors")
    return symmetries(ideal, time_limit=time_limit)


def determining_equations(subject: System | Ideal, *, order: int = 0) -> DeterminingEquations:
    """The linear equations for the components of a symmetry or an isovector."""
    problem = problem_of(subject, order)
    return determining(problem.linear, problem.names, problem.directions)


def isovector_equations(ideal: Ideal) -> DeterminingEquations:
    """The linear equations that L_v I ⊂ I imposes on the components of v."""
    require(ideal, Ideal, "isovector_equations")
    return determining_equations(ideal)
