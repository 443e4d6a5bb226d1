"""Cartan characters and Cartan's test.

On any flag, the polar ranks are at most the generic ones, and so Cartan's bound is at least the
generic bound, which is at least the dimension G of the integral elements. A flag whose bound equals G
is therefore generic. If no flag tried does that, the ranks are computed on a flag of symbols.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import comb
from random import Random
from typing import Any

import sympy as sp

from cartan.effort import checkpoint
from cartan.errors import CartanError, Unable
from cartan.forms import Form
from cartan.forms.calculus import listed
from cartan.involution.adapted import Adapted, Row, adapted
from cartan.involution.elements import (
    CONSTANT,
    Elements,
    equations_of,
    linear_row,
    not_constant,
    substituted,
)
from cartan.linear.echelon import Echelon, dot, rank
from cartan.linear.parameters import Component, components
from cartan.linear.results import assuming, counted
from cartan.linear.strata import stratified_null_space
from cartan.notation.printing import Displayed, lines, words, written
from cartan.scalars import ONE, number, substitute, symbol, to_sympy, write_roots


@dataclass(frozen=True, repr=False)
class CartanTest(Displayed):
    """Cartan's test at a generic point of a manifold of this `dimension`, with `s0` 1-forms.

    `characters` are s1 ... sn, and `freedom` is the dimension of the integral elements at a point, which
    exist only where the `torsion` vanishes. `certified` is false if the element could not be proved a
    smooth point of them all.
    """

    dimension: int
    s0: int
    characters: tuple[int, ...]
    freedom: int
    torsion: tuple[sp.Expr, ...]
    certified: bool
    elements: Elements = field(compare=False)
    linearized: tuple[Form, ...] = field(compare=False)

    @property
    def bound(self) -> int:
        """s1 + 2 s2 + ... + n sn."""
        return _bound(self.characters)

    @property
    def involutive(self) -> bool:
        return not self.torsion and self.freedom == self.bound

    def __bool__(self) -> bool:
        return self.involutive

    @property
    def generality(self) -> str | None:
        """On what the general solution depends, if the system is involutive."""
        k = max((k for k, s in enumerate(self.characters, 1) if s), default=0)
        if not self.involutive:
            return None
        if not k:
            return counted(self.s0, "constant")
        return f"{counted(self.characters[k - 1], 'function')} of {counted(k, 'variable')}"

    @property
    def tableau(self) -> tuple[tuple[Form, ...], ...]:
        """For each generator that remains modulo the 1-forms, the π_J in Σ π_J ∧ ω^J."""
        frame, found = self.elements.frame, []
        for form in self.linearized:
            rows, sign = polar_rows(frame, form), (-1) ** (form.degree - 1)
            faces = combinations(range(frame.n), form.degree - 1)
            found.append(
                tuple(frame.on_chart(rows.get(face, {})).map(write_roots) * sign for face in faces)
            )
        return tuple(found)

    @cached_property
    def rank_drops(self) -> tuple[list[Component], bool]:
        """The components on which a rank drops, and whether these are all."""
        frame = self.elements.frame
        homogeneous = [
            {p: c for p, c in row.items() if p != CONSTANT} for row in self.elements.rows
        ]
        found, complete = list[Component](), not self.elements.nonlinear
        for rows, width in (
            (frame.pfaffian, frame.ideal.chart.dimension),
            (frame.rows, frame.ideal.chart.dimension),
            (homogeneous, frame.n * frame.m),
        ):
            strata = stratified_null_space(rows, width)
            complete &= strata.complete
            found += [
                c for c, _ in strata.kernels if c.pairs and not any(w.includes(c) for w in found)
            ]
        return found, complete

    @property
    def singular(self) -> tuple[tuple[sp.Expr, ...], ...]:
        """The equations of each locus on which the 1-forms or the integral elements change in rank."""
        return tuple(tuple(map(to_sympy, c.conditions)) for c in self.rank_drops[0])

    @property
    def assumptions(self) -> tuple[sp.Expr, ...]:
        return tuple(to_sympy(write_roots(c)) for c in self.elements.frame.assumptions.nonzero())

    def verdict(self) -> str:
        if self.involutive:
            return f"Involutive: the general solution depends on {self.generality}."
        if self.elements.frame.is_empty:
            return "No solutions: the functions in the ideal have no common zero."
        if self.elements.frame.clash:
            return "Not involutive: the ideal contradicts the independence condition."
        return "Not involutive: " + (
            "there is torsion." if self.torsion else "Cartan's test fails."
        )

    def rows(self, as_latex: bool) -> list[str]:
        sizes = (
            f"dimension {self.dimension}; s0 = {self.s0}; "
            f"characters ({', '.join(map(str, self.characters))}); "
            f"Cartan's bound {self.bound}; integral elements {self.freedom}"
        )
        rows = [words(sizes, as_latex)] * (not self.elements.frame.clash) + [
            words(self.verdict(), as_latex)
        ]
        if self.torsion and self.torsion != (1,):
            rows.append(words("Solutions need ", as_latex) + equations_text(self.torsion, as_latex))
        if self.elements.nonlinear:
            rows.append(words("This is for one component of the integral elements.", as_latex))
        if not self.certified:
            rows.append(
                words("Not certified: the integral element may be a singular one.", as_latex)
            )
        return rows

    def _written(self, as_latex: bool) -> str:
        rows = self.rows(as_latex)
        rows += [
            words("A rank drops where ", as_latex) + equations_text(c, as_latex)
            for c in self.singular
        ]
        rows += [words("Ranks may drop elsewhere too.", as_latex)] * (not self.rank_drops[1])
        return lines(rows + assuming(self.assumptions, as_latex), as_latex)


def equations_text(expressions: Sequence[sp.Expr], as_latex: bool) -> str:
    return ", ".join(f"{written(c, as_latex)} = 0" for c in expressions)


def cartan_test(subject: Any, at: Any = None) -> CartanTest:
    """The test for the closure of an ideal with an independence condition, or for equations as given.

    It is made at a generic integral element, or at the one on which the 1-forms `at` vanish.
    """
    frame = adapted(subject, "cartan_test")
    return tested(Elements(frame, frame.forms), at)


def tested(found: Elements, at: Any = None) -> CartanTest:
    frame, certified = found.frame, True
    if at is not None:
        slopes = _given(found, at)
    elif found.nonlinear and not found.torsion:
        slopes = _ordinary(frame) or _on_largest_component(found)
    else:
        slopes = found.slopes({})
    linearized = [
        form.like({m: c for m, c in form.terms.items() if sum(k >= frame.n for k in m) == 1})
        for form in frame.tilted(frame.forms, slopes)
    ]
    linearized = list(filter(None, linearized))
    codimension = len(found.linear.solved)
    if found.nonlinear:
        # As many independent differentials as equations make the element a smooth point.
        expected = codimension + len(found.nonlinear)
        codimension = rank(linear_row(p) for _, p in equations_of(frame, linearized))
        certified = codimension == expected or bool(found.torsion)
    freedom = frame.n * frame.m - codimension
    characters = _generic_characters(frame, linearized, freedom)
    torsion = tuple(map(to_sympy, found.torsion))
    return CartanTest(
        frame.dimension, frame.s0, characters, freedom, torsion, certified, found, tuple(linearized)
    )


def _bound(characters: Sequence[int]) -> int:
    return sum(k * s for k, s in enumerate(characters, 1))


def polar_rows(frame: Adapted, form: Form) -> dict[tuple[int, ...], Row]:
    """The coefficients of ω^J ∧ π^a in a form that is linear in the π."""
    rows: dict[tuple[int, ...], Row] = {}
    for (*face, k), c in form.terms.items():
        rows.setdefault(tuple(face), {})[k - frame.n] = c
    return rows


def _flag(n: int, draw: Random | None) -> dict[int, Row]:
    """ω^j gains multiples of the earlier ω: random ones, or symbols."""
    return {
        j: {
            i: number(draw.randint(1, 30)) if draw else symbol(sp.Symbol(f"flag {j} {i}"))
            for i in range(j)
        }
        for j in range(n)
    }


def _characters(frame: Adapted, linearized: Sequence[Form]) -> tuple[tuple[int, ...], bool]:
    """The characters of the coordinate flag, and whether no flag could have larger polar ranks."""
    rows = [(face[-1], row) for form in linearized for face, row in polar_rows(frame, form).items()]
    space, ranks, ceiling, largest = Echelon[int](), [0], rank(row for _, row in rows), True
    for k in range(frame.n - 1):
        checkpoint("polar equations: {} of {}", k + 1, frame.n)
        ranks.append(len(space.extend(row for last, row in rows if last == k).solved))
        count = sum(comb(k + 1, form.degree - 1) for form in linearized)
        largest &= ranks[-1] == min(ceiling, count)
    return tuple(b - a for a, b in zip(ranks, [*ranks[1:], frame.m], strict=True)), largest


def _generic_characters(
    frame: Adapted, linearized: Sequence[Form], freedom: int
) -> tuple[int, ...]:
    for flag in ({}, _flag(frame.n, Random(0)), _flag(frame.n, None)):
        characters, largest = _characters(frame, frame.tilted(linearized, flag))
        if largest or _bound(characters) == freedom:
            break
    return characters


def _ordinary(frame: Adapted) -> dict[int, Row] | None:
    """An element that is built up one random vector at a time, each in the polar space of the last."""
    draw, n = Random(1), frame.n
    flag = _flag(n, draw)
    equations, values = list(equations_of(frame, frame.tilted(frame.forms, flag))), dict[int, Row]()
    for i in range(n):
        rows = [linear_row(substituted(p, values)) for face, p in equations if face[-1] == i]
        space = Echelon[int](choose=not_constant).extend(rows)
        if any(map(space.reduce, rows)):
            return None
        own = range(i, n * frame.m, n)
        free = {p: number(draw.randint(-99, 99)) for p in own} | {CONSTANT: ONE}
        for p in own:
            row = space.reduce({p: ONE})
            values[p] = {CONSTANT: dot(row.values(), (free[q] for q in row))}
    slopes = {}
    for a in range(frame.m):  # back from the flag's basis to the ω
        found: Row = {}
        for i in reversed(range(n)):
            found[i] = values[a * n + i][CONSTANT] - dot(
                found.values(), (flag[j][i] for j in found)
            )
        slopes[n + a] = found
    return slopes


def _on_largest_component(found: Elements) -> dict[int, Row]:
    parts = components(map(found.scalar, found.nonlinear), frozenset(found.symbols.values()))
    if not parts:
        raise Unable(
            "there is no integral element at a generic point; see `complete_to_involution`"
        )
    return found.slopes(
        {p: substitute(symbol(x), parts[0].values) for p, x in found.symbols.items()}
    )


def _given(found: Elements, at: Any) -> dict[int, Row]:
    frame = found.frame
    ideal = frame.ideal
    forms = [ideal.chart.form(form) for form in listed(at, "1-forms", Form | str)]
    plane = Adapted(ideal.with_generators([*(g for g in ideal.generators if g.degree < 2), *forms]))
    if plane.clash or plane.m or any(form.degree != 1 for form in forms):
        raise CartanError(
            "these 1-forms and the ideal's define no plane with the independence condition"
        )
    slopes = {frame.n + a: plane.slopes_of(i) for a, i in enumerate(frame.complement)}
    if any(m[-1] < frame.n for form in frame.tilted(frame.forms, slopes) for m in form.terms):
        raise CartanError("the plane is no integral element")
    return slopes
