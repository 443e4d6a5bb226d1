"""Equations solved for symbols."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from cartan.errors import CartanError
from cartan.scalars.calculus import substitute
from cartan.scalars.elementary import algebraic_root, exp, log, power, sqrt
from cartan.scalars.factors import coefficients, factors
from cartan.scalars.generator import Generator, Kind
from cartan.scalars.reading import INVERSES, apply
from cartan.scalars.scalar import ONE, Scalar, number, powers_of, symbol, variable

_ARCS = {Kind.SIN: sp.asin, Kind.COS: sp.acos, Kind.SINH: sp.asinh, Kind.COSH: sp.acosh}


def solve_for(equation: Scalar, x: sp.Symbol, implicit: bool = False) -> Scalar | None:
    """A value of x that makes the scalar vanish, checked by substitution; None if none is found.

    With `implicit`, an irreducible polynomial in x is solved by adjoining its root to the field.
    """
    polynomial = coefficients(equation.numerator, x)
    if polynomial is not None and len(polynomial) == 2:
        return -polynomial[0] / polynomial[1]
    if polynomial is not None and len(polynomial) > 2 and implicit:
        return algebraic_root(polynomial, x)
    with suppress(CartanError):
        for value in _candidates(equation, x):
            with suppress(CartanError):
                if x not in value.symbols and not substitute(equation, {x: value}):
                    return value.trimmed()
    return None


def _candidates(equation: Scalar, x: sp.Symbol) -> list[Scalar]:
    """Peel the kernels around x, one at a time."""
    found = []
    for factor, _ in factors(equation.numerator)[1]:
        places = [i for i in factor.used() if x in factor.ring.generators[i].symbols]
        if len(places) == 1:
            g, step = factor.ring.entries[places[0]]
            parts = [Scalar(factor.ring, p) for p in powers_of(factor.num, places[0])]
            for value in _roots(parts):
                if g.kind is Kind.SYMBOL:
                    found.append(power(value, 1 / number(step)))
                elif (inner := _undo(g, number(step), value)) is not None:
                    found += _candidates(inner, x)
        elif places and (reduced := _simpler(factor, places, x)) is not None:
            found += _candidates(reduced, x)
    return found


def _roots(parts: list[Scalar]) -> list[Scalar]:
    if not any(parts[1:-1]):
        return [power(-parts[0] / parts[-1], ONE / (len(parts) - 1))]
    if len(parts) == 3:
        c, b, a = parts
        root = sqrt(b**2 - a * c * 4)
        return [(root - b) / (a * 2), (-root - b) / (a * 2)]
    return []


def _undo(g: Generator, step: Scalar, value: Scalar) -> Scalar | None:
    """The equation for the argument of a kernel whose variable has this value."""
    argument = g.args[0]
    if g.kind is Kind.EXP:
        return argument * step - log(value) if value else None
    if g.kind is Kind.LOG:
        return argument - exp(value)
    if g.kind is Kind.RADICAL:
        return argument - power(value, 1 / step)
    if g.kind in _ARCS:
        return argument * step - apply(_ARCS[g.kind], (value,))
    if g.kind is Kind.FUNCTION and g.head in INVERSES:
        return argument - apply(INVERSES[g.head], (value,))
    return None


def _simpler(factor: Scalar, places: list[int], x: sp.Symbol) -> Scalar | None:
    """An equation in fewer kernels of x: a tangent, a product of powers, or a radical removed."""
    ring = factor.ring
    g, step = ring.entries[places[0]]
    parts = [Scalar(ring, p) for p in powers_of(factor.num, places[0])]
    if any(parts[1:-1]):
        return None
    value = -parts[0] / parts[-1]
    if g.kind in (Kind.SIN, Kind.SINH):
        tangent = value / variable(g.partner, step)
        arc = sp.atan if g.kind is Kind.SIN else sp.atanh
        if x in tangent.symbols:
            return None
        return g.args[0] * number(step) - apply(arc, (tangent,))
    if g.kind is Kind.RADICAL and len(parts) == 2:
        return g.args[0] - value**step.denominator
    if g.kind is Kind.EXP:
        logarithm = g.args[0] * number(step) * (len(parts) - 1) - log(value)
        inner = [h for h in logarithm.generators if x in h.symbols]
        return logarithm if len(inner) == 1 or inner == symbol(x).generators else None
    return None


def solve_system(
    equations: Sequence[Scalar], unknowns: Sequence[sp.Symbol]
) -> dict[sp.Symbol, Scalar] | None:
    """Values of the unknowns that make as many scalars vanish, found by elimination, or None."""
    if not unknowns:
        return None if any(equations) else {}

    def difficulty(pair: tuple[int, sp.Symbol]) -> tuple[int, int, int]:
        equation = equations[pair[0]].numerator
        polynomial = coefficients(equation, pair[1])
        others = len(equation.symbols.intersection(unknowns))
        return others > 1, len(polynomial) if polynomial else 9, equation.size

    pairs = [(n, x) for n, e in enumerate(equations) for x in unknowns if x in e.numerator.symbols]
    for n, x in sorted(pairs, key=difficulty)[:4]:
        with suppress(CartanError):
            if (value := solve_for(equations[n], x)) is None:
                continue
            rest = [substitute(e, {x: value}) for m, e in enumerate(equations) if m != n]
            if (found := solve_system(rest, [y for y in unknowns if y != x])) is not None:
                found[x] = substitute(value, found)
                if not any(substitute(equation, found) for equation in equations):
                    return found
    return None
