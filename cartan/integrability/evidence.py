"""What a search by rank returns: its findings, and exactly where it looked."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from cartan import effort, workers
from cartan.integrability.ranks import Search
from cartan.jets import System
from cartan.linear.parameters import Component
from cartan.linear.results import (
    Assignment,
    Listing,
    case_text,
    counted,
    explicit_values,
)
from cartan.notation.printing import Displayed, lines, words
from cartan.scalars import to_sympy


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """Something of a `rank` that exists where the `conditions` on the parameters vanish."""

    rank: sp.Rational
    branch: Component

    @property
    def conditions(self) -> tuple[sp.Expr, ...]:
        return tuple(map(to_sympy, self.branch.conditions))

    @property
    def values(self) -> Assignment:
        """The parameters that the conditions give explicitly."""
        return explicit_values(self.branch)

    def heading(self, as_latex: bool) -> str:
        where = case_text(self.values, self.conditions, as_latex)
        condition = words(", if ", as_latex) + where if where else ""
        return words(f"rank {self.rank}", as_latex) + condition + words(": ", as_latex)


Found = TypeVar("Found", bound=Finding)


@dataclass(frozen=True, repr=False)
class Evidence(Displayed, Listing[Found]):
    """A sequence of findings for the `system`, in the `ranks` that were searched to the end.

    It is `complete` if all the ranks asked for are among them, with every branch of the parameters.
    """

    findings: tuple[Found, ...]
    system: System
    rewritten: bool  # whether the system has other unknowns than the one given
    weights: Assignment
    ranks: tuple[sp.Rational, ...]
    complete: bool
    bounds: str
    nouns: tuple[str, str]

    def summary(self) -> str:
        ends = " to ".join(map(str, dict.fromkeys(self.ranks[:1] + self.ranks[-1:])))
        found = counted(len(self), *self.nouns)
        if not self.ranks:
            return (
                "No monomial has such a rank."
                if self.complete
                else "INCOMPLETE: the work was cut short."
            )
        searched = f"{found} of rank {ends}, polynomial, {self.bounds}"
        return searched + (
            "; other ranks were not searched."
            if self.complete
            else "; INCOMPLETE: ranks or values of the parameters were left out."
        )

    def _written(self, as_latex: bool) -> str:
        rows = []
        if self.rewritten:
            rows = [words("As a system: ", as_latex), self.system._written(as_latex)]
        rows.append(words("weights: ", as_latex) + self.weights._written(as_latex))
        rows += [finding._written(as_latex) for finding in self]
        return lines([*rows, words(self.summary(), as_latex)], as_latex)


def gathered(
    search: Search,
    ranks: Iterable[Fraction],
    find: Callable[[Fraction], Iterable[Found]],
    nouns: tuple[str, str],
    subject: Any,
    time_limit: float | None,
    independent: bool = True,
) -> dict[str, Any]:
    """The fields of an `Evidence`, from each rank; in parallel, if the ranks are `independent`."""
    findings, done = list[Found](), list[sp.Rational]()
    with effort.time_limit(time_limit):
        try:
            each = partial(_searched, search, find)
            for rank, found, complete in (workers.mapped if independent else map)(each, ranks):
                findings += found
                done.append(sp.Rational(rank))
                search.complete &= complete
        except effort.INTERRUPTIONS:
            search.complete = False
    return {
        "findings": tuple(findings),
        "system": search.flow.system,
        "rewritten": getattr(subject, "dependent", None) != search.flow.space.dependent,
        "weights": search.weights.shown,
        "ranks": tuple(done),
        "complete": search.complete,
        "bounds": search.bounds(),
        "nouns": nouns,
    }


def _searched(
    search: Search, find: Callable[[Fraction], Iterable[Found]], rank: Fraction
) -> tuple[Fraction, list[Found], bool]:
    effort.checkpoint("searching rank {}", rank)
    return rank, list(find(rank)), search.complete
