"""Antiderivatives in the coefficient field. Every one is checked by differentiation."""

from __future__ import annotations

from contextlib import suppress
from itertools import product
from math import prod

import sympy as sp

from cartan.effort import attempt
from cartan.errors import CartanError
from cartan.linear.ansatz import combination, express
from cartan.scalars import (
    ONE,
    ZERO,
    Kind,
    Scalar,
    apply,
    arbitrary,
    coefficients,
    diff,
    factors,
    from_sympy,
    generators_within,
    integral,
    log,
    splitting,
    sqrt,
    symbol,
    to_sympy,
    variable,
)

_LARGEST_ANSATZ = 600


def antiderivative(f: Scalar, x: sp.Symbol) -> Scalar:
    """An antiderivative; the terms that have no closed form stay as unevaluated integrals."""
    found = closed_antiderivative(f, x)
    if found is not None:
        return found
    parts = _parts(f, x)
    if len(parts) == 1:
        return integral(f, x)
    return sum((closed_antiderivative(part, x) or integral(part, x) for part in parts), ZERO)


def closed_antiderivative(f: Scalar, x: sp.Symbol) -> Scalar | None:
    """An antiderivative with no new unevaluated integral, or None if none is found."""
    polynomial = coefficients(f, x)
    if polynomial is not None:
        return sum((c * symbol(x) ** k / k for k, c in enumerate(polynomial, 1)), ZERO)
    f = f.trimmed()
    for method in (_parallel, _by_sympy):
        with suppress(CartanError):
            found = method(f, x)
            if found is not None and diff(found, x) == f:
                return found
    return None


def _parts(f: Scalar, x: sp.Symbol) -> list[Scalar]:
    """The terms of f, if its denominator is a monomial."""
    if f.den is not None and len(f.den) > 1:
        return [f]
    view = splitting(f.ring, frozenset({x}))
    return [view.monomial(m) * c / f.denominator for m, c in view.collect(f.num).items()]


def _parallel(f: Scalar, x: sp.Symbol) -> Scalar | None:
    """The ansatz of Risch and Norman: a polynomial over f's denominator, and logarithms."""
    poles = [base for base, _ in factors(f.denominator)[1] if x in base.symbols]
    inner = [g for g in generators_within([f]) if x in g.symbols]
    written = [g.args[0] for g in inner if g.kind in _POWERS]
    extras = [h for pole in poles for h in _logarithms(_oriented(pole, x, written), x)]
    for g in inner:
        if g.kind is Kind.RADICAL:
            extras += _arcs(g.args[0], x)
        elif g.kind is Kind.FUNCTION:
            slope = diff(variable(g), x).denominator
            extras += [h for pole, _ in factors(slope)[1] for h in _logarithms(pole, x)]
    ranges = _ranges(f, x)
    if prod(map(len, ranges)) > _LARGEST_ANSATZ:
        return None
    below = prod((p**k for p, k in factors(f.denominator)[1] if x in p.symbols), start=ONE)
    candidates = [prod(chosen, start=ONE) / below for chosen in product(*ranges)] + extras
    found = express({0: f}, [{0: diff(h, x)} for h in candidates], [x])
    return None if found is None else combination(found, candidates)


def _ranges(f: Scalar, x: sp.Symbol) -> list[list[Scalar]]:
    """For each variable that depends on x, the powers of it that the numerator may hold."""
    ring, t = f.ring, symbol(x)
    parts = [f.num] if f.den is None else [f.num, f.den]
    found = {t: [ONE, t]}
    for i, (g, step) in enumerate(ring.entries):
        if x not in g.symbols:
            continue
        v, top = variable(g, step), max(int(part.degrees()[i]) for part in parts)
        if g.kind is Kind.SYMBOL:
            radicands = [h.args[0] for h in generators_within([f]) if h.args and h.kind in _POWERS]
            top += step.denominator * max([1, *(_degree(r, x) for r in radicands)])
            found.pop(t, None)
            found[v] = [v**k for k in range(top + 1)]
        elif g.kind in (Kind.SIN, Kind.SINH):
            found[v] = [ONE, v]
        elif g.kind is Kind.EXP and (f.den is None or len(f.den) == 1):
            found[v] = [v**k for k in sorted({int(m[i]) for m in f.num.monoms()})]
        elif i in ring.algebraic:
            found[v] = [v**k for k in range(top + 1)]
        elif g.kind is Kind.ARBITRARY:
            name, orders = g.head
            for lower in product(*(range(k + 1) for k in orders)):
                w = arbitrary(name, g.args, lower)
                found[w] = [w**k for k in range(max(top + 2, len(found.get(w, ()))))]
        else:
            found[v] = [v**k for k in range(top + 2)]
        if g.kind is Kind.FUNCTION or g.kind is Kind.INTEGRAL:
            for h, size in diff(v, x).trimmed().ring.entries:
                if h.kind in (Kind.RADICAL, Kind.FUNCTION) and x in h.symbols:
                    found.setdefault(variable(h, size), [ONE, variable(h, size)])
    return list(found.values())


_POWERS = (Kind.RADICAL, Kind.LOG)


def _degree(polynomial: Scalar, x: sp.Symbol) -> int:
    return len(coefficients(polynomial, x) or [ONE]) - 1


def looks_negative(scalar: Scalar) -> bool:
    """Whether a scalar is negative when its symbols are positive, or a negative number."""
    if not scalar.symbols:
        return bool(to_sympy(scalar).is_negative)
    return all(value < 0 for value in (scalar.numerator * scalar.denominator).num.coeffs())


def _oriented(pole: Scalar, x: sp.Symbol, written: list[Scalar]) -> Scalar:
    """The sign for a logarithm's argument: as in the integrand, or else positive at x = 0."""
    if pole in written or -pole in written:
        return pole if pole in written else -pole
    start = next(filter(None, coefficients(pole, x) or []), ONE)
    return -pole if looks_negative(start) else pole


def _logarithms(pole: Scalar, x: sp.Symbol) -> list[Scalar]:
    """The functions whose derivatives have a simple pole on an irreducible polynomial."""
    found = [log(pole)]
    polynomial = coefficients(pole, x)
    if polynomial and len(polynomial) == 3:
        c, b, a = polynomial
        discriminant, slope = b**2 - a * c * 4, diff(pole, x)
        if looks_negative(discriminant) or (discriminant.symbols and discriminant.size > 2):
            found.append(apply(sp.atan, (slope / sqrt(-discriminant),)))
        else:
            root = sqrt(discriminant)
            found.append(log(slope - root) - log(slope + root))
    return found


def _arcs(radicand: Scalar, x: sp.Symbol) -> list[Scalar]:
    """The antiderivative of 1/sqrt(radicand), for a quadratic."""
    polynomial = coefficients(radicand, x)
    if not polynomial or len(polynomial) != 3:
        return []
    c, b, a = polynomial
    slope = diff(radicand, x)
    if looks_negative(a):
        return [apply(sp.asin, (slope / sqrt(b**2 - a * c * 4),))]
    return [log(slope + sqrt(a) * sqrt(radicand) * 2)]


def _by_sympy(f: Scalar, x: sp.Symbol) -> Scalar | None:
    """SymPy's table of rules, for error functions, substitutions and the like."""
    from sympy.integrals.manualintegrate import manualintegrate

    kinds = {g.kind for g in generators_within([f]) if x in g.symbols}
    if f.size > 12 or kinds & {Kind.ARBITRARY, Kind.INTEGRAL, Kind.ROOT}:
        return None
    expression = to_sympy(f)
    found = attempt(lambda: manualintegrate(expression, x), 300_000)
    if found is None or found.has(sp.Integral):
        return None
    found = found.replace(lambda e: isinstance(e, sp.Piecewise), lambda e: e.args[0].expr)
    return None if found.has(sp.I) and not expression.has(sp.I) else from_sympy(found)
