"""Fundamental systems of linear ordinary differential equations."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from math import prod

import sympy as sp

from cartan.effort import attempt, checkpoint
from cartan.errors import CartanError
from cartan.linear.ansatz import combination, monomials, relations
from cartan.linear.echelon import determinant_and_inverse, dot, matrix_product
from cartan.linear.hyperexponential import hyperexponential_solutions, is_rational
from cartan.linear.operators import Operator
from cartan.linear.quadrature import antiderivative, closed_antiderivative
from cartan.linear.roots import all_roots
from cartan.linear.rows import add_multiple, mapped
from cartan.scalars import (
    ONE,
    ZERO,
    Kind,
    Scalar,
    common_denominator,
    common_ring,
    cos_sin,
    diff,
    exp,
    factors,
    from_sympy,
    number,
    power,
    substitute,
    symbol,
    to_sympy,
    variable,
)


def fundamental_system(operator: Operator) -> list[Scalar] | None:
    """As many independent solutions as the order, each checked; None if some have no closed form."""
    checkpoint()
    operator = operator.monic()
    x, n = operator.x, operator.order
    if not any(operator.coefficients[:-1]):
        return [symbol(x) ** k for k in range(n)]
    for method in (_first_order, _transformed, _factored, _symmetric_square, _by_sympy):
        with suppress(CartanError):
            found = method(operator)
            if found and not any(map(operator, found)) and _are_independent(found, n, x):
                return found
    return None


def _are_independent(functions: list[Scalar], count: int, x: sp.Symbol) -> bool:
    return len(functions) == count and not relations([{0: y} for y in functions], [x])


def _derivatives(solutions: list[Scalar], x: sp.Symbol) -> list[list[Scalar]]:
    rows = [solutions]
    while len(rows) < len(solutions):
        rows.append([diff(y, x) for y in rows[-1]])
    return rows


def wronskian(solutions: list[Scalar], x: sp.Symbol) -> tuple[Scalar, list[list[Scalar]]]:
    """The Wronskian determinant, and the inverse of its matrix."""
    return determinant_and_inverse(_derivatives(solutions, x))


def particular_solutions(
    solutions: list[Scalar], sources: list[Scalar], x: sp.Symbol
) -> list[Scalar]:
    """For each source, a solution of the monic inhomogeneous equation, by variation of constants."""
    weights = [row[-1] for row in wronskian(solutions, x)[1]] if sources else []
    return [
        sum((y * antiderivative(w * f, x) for y, w in zip(solutions, weights, strict=True)), ZERO)
        for f in sources
    ]


def _first_order(operator: Operator) -> list[Scalar] | None:
    if operator.order > 1:
        return None
    return [exp(-antiderivative(operator.coefficients[0], operator.x))]


def _transformed(operator: Operator) -> list[Scalar] | None:
    """Constant coefficients, perhaps after y = g(x) z and t = t(x): Euler's equations and more."""
    x, n = operator.x, operator.order
    for w in _rates(operator):
        inner = operator.rescaled(w).monic()
        u = ZERO if inner.is_constant else -inner.coefficients[-2] * w / n
        if u:
            inner = operator.gauged(u).rescaled(w).monic()
        roots = all_roots(inner.coefficients) if inner.is_constant else None
        t = None if roots is None else closed_antiderivative(w, x)
        if roots is not None and t is not None:
            gauge = exp(antiderivative(u, x))
            return [
                gauge * exp(a * t) * wave * t**k
                for (a, b), multiplicity in roots
                for wave in (cos_sin(b * t) if b else [ONE])
                for k in range(multiplicity)
            ]
    return None


def _rates(operator: Operator) -> Iterator[Scalar]:
    """The candidates for dt/dx: roots of the coefficients, which must become constants."""
    yield ONE
    x, n = operator.x, operator.order
    for form in (operator, operator.gauged(-operator.coefficients[-2] / n)):
        for k, a in enumerate(form.coefficients[:-1]):
            if a and x in a.symbols:
                varying = [(base, m) for base, m in factors(a)[1] if x in base.symbols]
                yield prod((power(base, ONE * m / (n - k)) for base, m in varying), start=ONE)
                break


def _some_solutions(operator: Operator) -> list[Scalar]:
    """Independent solutions that a direct search finds."""
    x = operator.x
    search = hyperexponential_solutions if is_rational(operator) else _guessed_solutions
    found: list[Scalar] = []
    for y in chain([] if operator.coefficients[0] else [ONE], search(operator)):
        if _are_independent([*found, y], len(found) + 1, x):
            found.append(y)
            if len(found) == operator.order:
                break
    return found


def _guessed_solutions(operator: Operator) -> Iterator[Scalar]:
    """Solutions of low degree in the kernels of the coefficients, over their denominator."""
    x = operator.x
    ring = common_ring(a.trimmed() for a in operator.coefficients)
    kernels = [variable(g, step) for g, step in ring.entries if g.args and x in g.symbols]
    if len(kernels) <= 4:
        poles = factors(common_denominator(operator.coefficients))[1]
        below = prod((p for p, _ in poles if x in p.symbols), start=ONE)
        ansatz = monomials([symbol(x), *kernels], 3 if len(kernels) <= 2 else 2)
        for candidates in (ansatz, [m / below for m in ansatz] if poles else []):
            for relation in relations([{0: operator(y)} for y in candidates], [x]):
                if y := combination(relation, candidates):
                    yield y


def _factored(operator: Operator) -> list[Scalar] | None:
    """Split off first-order factors on the right (d'Alembert) or on the left (exact equations)."""
    x = operator.x
    known = _some_solutions(operator)
    if len(known) == operator.order:
        return known
    if known:
        y = min(known, key=lambda y: y.size)
        rest = fundamental_system(Operator(operator.gauged(diff(y, x) / y).coefficients[1:], x))
        return rest and [y, *(y * antiderivative(z, x) for z in rest)]
    for z in _some_solutions(operator.adjoint().monic())[:1]:
        rest = fundamental_system(operator.integrated(z))
        return rest and [*rest, *particular_solutions(rest, [1 / z], x)]
    return None


def _symmetric_square(operator: Operator) -> list[Scalar] | None:
    """z''' + 4 p z' + 2 p' z = 0 is solved by the products of solutions of y'' + p y = 0."""
    if operator.order != 3:
        return None
    x, u = operator.x, -operator.coefficients[2] / 3
    a0, a1, *_ = operator.gauged(u).coefficients
    if diff(a1, x) != a0 * 2 or not (pair := fundamental_system(Operator([a1 / 4, ZERO, ONE], x))):
        return None
    return [exp(antiderivative(u, x)) * pair[0] ** k * pair[1] ** (2 - k) for k in range(3)]


def _by_sympy(operator: Operator) -> list[Scalar] | None:
    """Airy's and Bessel's equations, by `dsolve`."""
    x = operator.x
    kinds = {g.kind for a in operator.coefficients for g in a.generators}
    if (
        operator.order != 2
        or kinds - {Kind.SYMBOL}
        or sum(a.size for a in operator.coefficients) > 20
    ):
        return None
    y = sp.Function("y", dummy=True)(x)
    multiple = common_denominator(operator.coefficients)
    parts = enumerate(operator.coefficients)
    equation = sp.Add(*(to_sympy(a * multiple) * y.diff(x, k) for k, a in parts))
    for hint in ("2nd_linear_airy", "2nd_linear_bessel"):
        found = attempt(partial(sp.dsolve, equation, y, hint, simplify=False))
        if found is not None:
            constants = sorted(found.rhs.free_symbols - equation.free_symbols, key=str)
            return [from_sympy(found.rhs.diff(c)) for c in constants]
    return None


def exponential(matrix: list[list[Scalar]], x: sp.Symbol) -> list[list[Scalar]] | None:
    """exp(x A) for a constant matrix: a polynomial in A, by the equation of its minimal polynomial."""
    n = len(matrix)
    powers = [[[ONE if i == j else ZERO for j in range(n)] for i in range(n)]]
    while not (found := relations([dict(enumerate(chain(*p))) for p in powers], [])):
        powers.append(matrix_product(powers[-1], matrix))
    solutions = fundamental_system(Operator([found[0].get(k, ZERO) for k in range(len(powers))], x))
    if solutions is None:
        return None
    at_zero = [[substitute(y, {x: ZERO}) for y in row] for row in _derivatives(solutions, x)]
    (weights,) = matrix_product([solutions], determinant_and_inverse(at_zero)[1])
    return [
        [_hyperbolic(dot(weights, (p[i][j] for p in powers[:-1]))) for j in range(n)]
        for i in range(n)
    ]


def _hyperbolic(scalar: Scalar) -> Scalar:
    """The scalar in cosh and sinh, if that is shorter."""
    for g, step in scalar.trimmed().ring.entries:
        if g.kind is Kind.EXP and scalar.den is not None:
            other = scalar.lift(
                common_ring([scalar, *cos_sin(g.args[0] * number(step), Kind.SINH)])
            )
            if len(other.num) < len(scalar.num):
                return other
    return scalar


def fundamental_matrix(matrix: list[list[Scalar]], x: sp.Symbol) -> list[list[Scalar]] | None:
    """A matrix whose columns are independent solutions of y' = A y, or None.

    A combination of the unknowns whose derivatives span them all turns the system into one
    equation.
    """
    n = len(matrix)
    if all(x not in a.symbols for row in matrix for a in row):
        return exponential(matrix, x)

    def derived(row: dict[int, Scalar]) -> dict[int, Scalar]:
        result = mapped(row, lambda c: diff(c, x))
        for i, c in row.items():
            add_multiple(result, {j: a for j, a in enumerate(matrix[i]) if a}, c)
        return result

    starts = [{i: ONE} for i in range(n)] + [{i: ONE * (i + 1) for i in range(n)}]
    for start in [*starts, {i: symbol(x) ** i for i in range(n)}]:
        rows = [start]
        while len(rows) <= n:
            rows.append(derived(rows[-1]))
        dense = [[row.get(j, ZERO) for j in range(n)] for row in rows]
        inverse = determinant_and_inverse(dense[:n])[1]
        if not inverse:
            continue
        lower = [-sum((dense[n][j] * inverse[j][k] for j in range(n)), ZERO) for k in range(n)]
        if solutions := fundamental_system(Operator([*lower, ONE], x)):
            return matrix_product(inverse, _derivatives(solutions, x))
    return None
