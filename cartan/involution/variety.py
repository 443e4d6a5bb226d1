"""The characteristic variety: the hyperplanes of an integral element that extend in several ways."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from cartan.errors import CartanError, Unable
from cartan.forms import Form
from cartan.involution.characters import cartan_test, equations_text, polar_rows
from cartan.involution.elements import conditions_of
from cartan.linear.echelon import rank
from cartan.linear.strata import stratified_null_space
from cartan.notation.printing import Displayed, lines, words
from cartan.scalars import Scalar, generators_within, symbol, to_sympy


@dataclass(frozen=True, repr=False)
class CharacteristicVariety(Displayed):
    """The complex `covector`s that obey the equations of one of the `components`.

    A component without equations means that every covector is characteristic.
    """

    covector: tuple[sp.Symbol, ...]
    components: tuple[tuple[sp.Expr, ...], ...]

    @property
    def polynomial(self) -> sp.Expr:
        """The one equation of a hypersurface: 1 if the variety is empty, 0 if it is everything."""
        if any(len(equations) > 1 for equations in self.components):
            raise CartanError("the variety is no hypersurface; see its components")
        return sp.expand(sp.Mul(*(sum(equations) for equations in self.components)))

    def _written(self, as_latex: bool) -> str:
        if not self.components or not self.components[0]:
            return words(
                f"{'Every' if self.components else 'No'} covector is characteristic.", as_latex
            )
        rows = (equations_text(equations, as_latex) for equations in self.components)
        return lines(
            (words("or ", as_latex) * bool(n) + row for n, row in enumerate(rows)), as_latex
        )


def characteristic_variety(subject: Any, at: Any = None) -> CharacteristicVariety:
    """For the system as given, modulo Cauchy characteristics; `at` is as for `cartan_test`."""
    test = cartan_test(subject, at)
    frame = test.elements.frame
    if frame.clash:
        raise CartanError("the ideal contradicts the independence condition")
    if test.elements.nonlinear and at is None:
        raise CartanError("the variety depends on the integral element; name one with at=")
    names = (x if isinstance(x, sp.Symbol) else n for n, x in enumerate(frame.ideal.independent, 1))
    covector = tuple(sp.Symbol(f"xi_{name}") for name in names)
    xi = Form(frame.basis, 1, {(i,): symbol(x) for i, x in enumerate(covector)})
    rows = [row for form in test.linearized for row in polar_rows(frame, xi * form).values()]
    strata = stratified_null_space(rows, frame.m, frozenset(covector))
    if not strata.complete:
        raise Unable("the characteristic variety is too intricate")
    plain = [row for form in test.linearized for row in polar_rows(frame, form).values()]
    if len(strata.kernels[0][1]) > frame.m - rank(plain):
        return CharacteristicVariety(covector, ((),))
    loci = [c for c, _ in strata.kernels[1:] if len(c.pairs) < frame.n]
    widest = [
        c for c in loci if not any(len(w.pairs) < len(c.pairs) and w.includes(c) for w in loci)
    ]
    given = set(generators_within(c for row in plain for c in row.values()))

    def rational(equations: list[Scalar]) -> list[Scalar]:
        """A hypersurface is joined with its conjugates, if the roots in it are new."""
        roots = {
            g
            for e in equations
            for i in e.ring.algebraic
            if (g := e.ring.generators[i]) in e.generators
        }
        if len(equations) == 1 and roots and not roots & given:
            return conditions_of([equations[0].inverse().denominator])
        return equations

    found = (tuple(map(to_sympy, rational(c.conditions))) for c in widest)
    return CharacteristicVariety(covector, tuple(dict.fromkeys(found)))
