"""Prolongation, and completion to involution after Cartan and Kuranishi."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from cartan import effort
from cartan.errors import CartanError, DivisionByZero, Unable
from cartan.forms import Form
from cartan.forms.calculus import require_order
from cartan.forms.product import extended
from cartan.ideals import Ideal
from cartan.ideals.restriction import restricted
from cartan.involution.adapted import Adapted, adapted, subject_of
from cartan.involution.characters import CartanTest, equations_text, tested
from cartan.involution.elements import Elements, conditions_of, plane_forms
from cartan.jets import System
from cartan.jets.contact import contact_system
from cartan.linear.assumptions import Assumptions
from cartan.linear.parameters import components
from cartan.linear.results import assuming, counted
from cartan.notation.printing import Displayed, lines, words
from cartan.scalars import Kind, Scalar, coefficients, factors, to_sympy

_FEW = 12  # coordinates of the integral elements, if their variety is to be split into components


def _prolonged(found: Elements) -> tuple[Ideal, list[Scalar]]:
    """The contact forms on the space of planes, and the equations of the integral ones among them."""
    ideal = found.frame.ideal
    chart = extended(ideal.chart, list(found.symbols.values()))
    old = [g for g in ideal.generators if g.degree < 2]
    forms = [Form(chart, g.degree, g.terms) for g in (*old, *plane_forms(found))]
    directions = [Form(chart, 1, x.terms) if isinstance(x, Form) else x for x in ideal.independent]
    return Ideal(forms, directions, chart=chart), conditions_of(
        list(map(found.scalar, found.nonlinear))
    )


def prolong(subject: Any) -> Ideal:
    """The contact ideal on the manifold of integral elements, which has the same solutions."""
    frame = adapted(subject, "prolong")
    found = Elements(frame, frame.forms)
    if found.torsion:
        where = equations_text(list(map(to_sympy, found.torsion)), False)
        raise CartanError(
            f"there are integral elements only where {where}; see `complete_to_involution`"
        )
    return restricted(*_prolonged(found)).closure()


@dataclass(frozen=True, repr=False)
class InvolutiveCase(Displayed):
    """An involutive `ideal`, reached by so many `prolongations`, where the `conditions` vanish."""

    ideal: Ideal
    test: CartanTest
    conditions: tuple[sp.Expr, ...]
    prolongations: int

    def rows(self, as_latex: bool) -> list[str]:
        rows = [words(f"After {counted(self.prolongations, 'prolongation')}", as_latex)]
        rows[0] += words(", with the conditions" if self.conditions else ":", as_latex)
        rows += [
            (r"\quad " if as_latex else "    ") + equations_text([c], as_latex)
            for c in self.conditions
        ]
        return rows + self.test.rows(as_latex)

    def _written(self, as_latex: bool) -> str:
        return lines(self.rows(as_latex), as_latex)


@dataclass(frozen=True, repr=False)
class Completion(Displayed, Sequence[InvolutiveCase]):
    """A sequence of involutive cases, which may overlap. `test` is that of the system as given.

    If it is `complete`, every solution lies in a case, wherever the `assumptions` do not vanish.
    """

    cases: tuple[InvolutiveCase, ...]
    test: CartanTest | None
    complete: bool
    assumptions: tuple[sp.Expr, ...]

    def __getitem__(self, n: Any) -> Any:
        return self.cases[n]

    def __len__(self) -> int:
        return len(self.cases)

    def summary(self) -> str:
        if not self.complete:
            return f"{counted(len(self), 'case')}; INCOMPLETE: there may be other solutions."
        return (
            f"{counted(len(self), 'case')}; every solution lies in one."
            if self
            else "There are no solutions."
        )

    def _written(self, as_latex: bool) -> str:
        blocks = [self.test.rows(as_latex)] if self.test is not None else []
        blocks += [case.rows(as_latex) for case in self if case.test is not self.test]
        rows = [row for block in blocks for row in (*block, "")]
        return lines(
            [*rows, words(self.summary(), as_latex), *assuming(self.assumptions, as_latex)],
            as_latex,
        )


def complete_to_involution(
    subject: Any, *, steps: int = 10, time_limit: float | None = None
) -> Completion:
    """Restricts to where the torsion vanishes and prolongs, at most `steps` times, until the test holds.

    It splits where the torsion vanishes on several components, and where a rank drops.
    """
    require_order(steps, "the number of steps")
    given = subject_of(subject, "complete_to_involution")
    if isinstance(given, System):
        ideal, functions = contact_system(given.jet, given.scalars, max(given.order, 1))
    else:
        ideal = given.with_generators(g for g in given.generators if g.degree)
        functions = [g.scalar for g in given.generators if not g.degree]
    search = _Search(steps)
    with effort.time_limit(time_limit):
        try:
            starts = list(search.parts(ideal, functions))
            for part, own in starts:
                search.visit(part, own if len(starts) > 1 else [], 0)
            first = search.tests[0] if len(starts) == 1 and search.tests else None
        except effort.INTERRUPTIONS:
            search.complete, first = False, None
    assumed = tuple(map(to_sympy, dict.fromkeys(search.assumed)))
    return Completion(tuple(search.cases), first, search.complete, assumed)


class _Search:
    def __init__(self, steps: int) -> None:
        self._steps, self.complete = steps, True
        self.cases: list[InvolutiveCase] = []
        self.tests: list[CartanTest] = []
        self.assumed: list[Scalar] = []

    def parts(
        self, ideal: Ideal, functions: Sequence[Scalar]
    ) -> Iterator[tuple[Ideal, list[Scalar]]]:
        """The ideal on each component of the zeros of some functions, with its equations.

        The functions are taken in order, and one in the independent variables alone has no zeros.
        """
        fibre = frozenset(x for x in ideal.chart.coordinates if x not in ideal.independent)
        left = [c for f in functions for c in conditions_of([ideal.locus.restrict(f)])]
        if not left:
            yield ideal, []
            return
        first, *rest = sorted(left, key=lambda f: bool(f.symbols & fibre))
        generic = Assumptions(ideal.chart.coordinates)
        for base, _ in factors(first)[1]:
            if base.symbols.isdisjoint(fibre):
                generic.pivot(base)
            elif len(base.num) > 1 or base.generators[0].kind not in (Kind.EXP, Kind.COSH):
                yield from self._on(ideal, base, rest)
        self.assumed += generic.nonzero()

    def _on(
        self, ideal: Ideal, function: Scalar, rest: list[Scalar]
    ) -> Iterator[tuple[Ideal, list[Scalar]]]:
        locus = ideal.with_generators([ideal.chart.form(function), *ideal.generators]).locus
        try:
            part, later = restricted(ideal, [function]), list(map(locus.restrict, rest))
        except DivisionByZero:  # the ideal has a pole there
            return
        yield from ((inner, [function, *own]) for inner, own in self.parts(part, later))
        # Solving for a coordinate misses the zeros at which its coefficient vanishes too.
        for x in function.symbols.intersection(locus.values):
            if (polynomial := coefficients(function, x)) and polynomial[-1].symbols:
                yield from self.parts(ideal, [polynomial[-1], function, *rest])

    def visit(self, ideal: Ideal, conditions: list[Scalar], depth: int) -> None:
        effort.checkpoint("completing: dimension {}", ideal.chart.dimension)
        try:
            self._step(ideal, conditions, depth)
        except Unable:
            if not self.tests:
                raise
            self.complete = False

    def _branch(
        self, ideal: Ideal, functions: Sequence[Scalar], conditions: list[Scalar], depth: int
    ) -> None:
        for part, own in self.parts(ideal, functions):
            self.visit(part, conditions + own, depth)

    def _step(self, ideal: Ideal, conditions: list[Scalar], depth: int) -> None:
        frame = Adapted(ideal)
        found = Elements(frame, frame.forms)
        unknowns = frozenset(found.symbols.values()) if found.nonlinear else frozenset()
        small = (
            len({p for polynomial in found.nonlinear for key in polynomial for p in key}) <= _FEW
        )
        self.complete &= small
        splits = found.nonlinear and small and not found.torsion
        if splits and len(components(map(found.scalar, found.nonlinear), unknowns)) != 1:
            self._branch(*_prolonged(found), conditions, depth + 1)
            return
        self.tests.append(test := tested(found))
        if test.involutive:
            self._keep(ideal, test, conditions, depth)
        elif found.torsion:
            self._branch(ideal, found.torsion, conditions, depth)
        elif depth < self._steps:
            self._branch(*_prolonged(found), conditions, depth + 1)
        else:
            self.complete = False
        loci, known = test.rank_drops
        self.complete &= known
        self.assumed += frame.assumptions.nonzero()
        for locus in loci:
            self._branch(ideal, locus.conditions, conditions, depth)

    def _keep(self, ideal: Ideal, test: CartanTest, conditions: list[Scalar], depth: int) -> None:
        shown = tuple(map(to_sympy, (c for f in conditions for c in conditions_of([f]))))
        if not any((set(shown), depth) == (set(c.conditions), c.prolongations) for c in self.cases):
            self.cases.append(InvolutiveCase(ideal.closure(), test, shown, depth))
