"""Symmetries and first integrals of ODEs, against a polynomial ansatz in plain SymPy.

The baseline is told the degree that its coefficients need, and proves nothing about other ones.
"""

import sympy as sp
from harness import header, measure, row

t, r = sp.symbols("t r")


def model(name, n):
    q, v = sp.symbols(f"q1:{n + 1}"), [sp.Symbol(f"q{i}_t") for i in range(1, n + 1)]
    if name == "sarlet":
        return q, v, [-q[0] * v[2], -q[1] * v[2], q[0] * v[0] + q[1] * v[1]]
    if name in ("kepler", "orbits"):
        return q, v, [-x / sp.sqrt(sum(y**2 for y in q)) ** 3 for x in q]
    return q, v, [sp.exp(q[i - 1] - q[i]) - sp.exp(q[i] - q[(i + 1) % n]) for i in range(n)]


def ours(name, n):
    import cartan as ct

    q, _, f = model(name, n)
    equations = [sp.Symbol(f"{x}_tt") - force for x, force in zip(q, f, strict=True)]
    system = ct.System(equations, independent="t", dependent=q)
    ct.first_integrals(ct.System("x_tt = -exp(x)"))
    if name == "sarlet":
        return lambda: ct.symmetries(system, degree=1).dimension
    if name == "orbits":
        return lambda: len(ct.first_integrals(system, degree=2))
    if name == "kepler":
        return lambda: ct.adjoint_symmetries(system, degree=1).dimension
    return lambda: len(ct.first_integrals(system, degree=n))


def baseline(name, n):
    q, v, f = model(name, n)
    constants = []

    def polynomial(terms):
        new = [sp.Dummy() for _ in terms]
        constants.extend(new)
        return sp.Add(*(c * m for c, m in zip(new, terms, strict=True)))

    def products(*blocks):
        terms = [1]
        for variables, degree in blocks:
            terms = [a * b for a in terms for b in sp.itermonomials(variables, degree)]
        return terms

    def rate(g):
        pairs = zip((t, *q, *v), (1, *v, *f), strict=True)
        return sum(c * g.diff(x) for x, c in pairs)

    def nullity(conditions):
        equations = {}
        for i, condition in enumerate(conditions):
            for term in sp.Add.make_args(sp.expand(condition)):
                weight, rest = term.as_independent(t, r, *q, *v)
                equations.setdefault((i, rest), []).append(weight)
        (solution,) = sp.linsolve([sp.Add(*terms) for terms in equations.values()], constants)
        return len(solution.free_symbols)

    def symmetries():
        terms = products(([t, *q], 4 if name == "sarlet" else 2), (v, 1))
        mu = [polynomial(terms) for _ in q]
        if name == "sarlet":
            tau = polynomial([m for m in terms if m.has(*v)])
            mu = [m - tau * w for m, w in zip(mu, v, strict=True)]
        slopes = list(map(rate, mu))
        pairs = list(zip((*q, *v), (*mu, *slopes), strict=True))
        left = [
            rate(s) - sum(g.diff(x) * m for x, m in pairs) for s, g in zip(slopes, f, strict=True)
        ]
        return nullity(map(without_root, left))

    def without_root(side):
        """The side as a polynomial, in which the symbol r stands for the inverse distance."""
        if name == "sarlet":
            return side
        square = sum(x**2 for x in q)
        roots = {square ** sp.Rational(-k, 2): r**k for k in (1, 3, 5)}
        side = sp.expand(side.xreplace(roots | {1 / square**2: r**4}))
        parts = sp.collect(side, r, evaluate=False)
        return sum(
            c * r ** (k % 2) * square ** (2 - k // 2)
            for k, c in ((sp.degree(m, r), c) for m, c in parts.items())
        )

    def orbits():
        terms = products(([t, *q], 2), (v, 2), ([1 / sp.sqrt(sum(x**2 for x in q))], 1))
        return nullity([without_root(rate(polynomial(terms)))]) - 1

    def integrals():
        links = [sp.exp(q[i - 1] - q[i]) for i in range(n)]
        terms = products(([t, sum(q)], n), (v, n), (links, n // 2))
        return nullity([rate(polynomial(terms))]) - 1

    return {"toda": integrals, "orbits": orbits}.get(name, symmetries)


if __name__ == "__main__":
    header("SymPy")
    for title, *problem in [
        ("Sarlet's 13 generators", "sarlet", 3),
        ("Kepler in 3D: 17 adjoint symmetries", "kepler", 3),
        ("Kepler in 3D: 13 integrals of degree 2", "orbits", 3),
        ("Toda, 3 particles: 13 integrals of degree 3", "toda", 3),
        ("Toda, 4 particles: 25 integrals of degree 4", "toda", 4),
    ]:
        found, plain = measure(ours, *problem), measure(baseline, *problem, limit=300.0)
        assert isinstance(plain, str) or plain.value == found.value, (found, plain)
        row(title, found, plain)
