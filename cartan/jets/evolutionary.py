"""Evolutionary vector fields."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from cartan.errors import CartanError
from cartan.jets.jet import Jet
from cartan.notation.printing import Displayed, combination, written
from cartan.scalars import Scalar, to_sympy


@dataclass(frozen=True, repr=False, init=False)
class EvolutionaryField(Displayed):
    """The generalized field Q ∂u, whose characteristic Q may depend on derivatives; `v[u]` is Q.

    It acts through its prolongation, so it is no vector field on any finite chart.
    """

    jet: Jet
    scalars: tuple[Scalar, ...]
    __iter__ = None

    def __init__(self, jet: Jet, scalars: Sequence[Scalar]) -> None:
        vars(self).update(jet=jet, scalars=tuple(scalars))

    @property
    def characteristic(self) -> tuple[sp.Expr, ...]:
        return tuple(map(to_sympy, self.scalars))

    def components(self) -> dict[sp.Symbol, sp.Expr]:
        """The nonzero components, by dependent variable."""
        return {u: to_sympy(q) for u, q in zip(self.jet.dependent, self.scalars, strict=True) if q}

    def __getitem__(self, u: Any) -> sp.Expr:
        if str(u) not in map(str, self.jet.independent + self.jet.dependent):
            raise CartanError(f"{u} is no independent or dependent variable")
        return {str(v): q for v, q in self.components().items()}.get(str(u), sp.S.Zero)

    def _written(self, as_latex: bool, bare: Collection[Any] = ()) -> str:
        label = r"\partial_{{{}}}" if as_latex else "∂{}"
        terms = ((q, label.format(written(u, as_latex))) for u, q in self.components().items())
        return combination(terms, as_latex, bare)
