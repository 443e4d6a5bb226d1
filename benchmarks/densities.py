"""Conserved densities by the general method, against the same ansatz in plain SymPy."""

import sympy as sp
from harness import header, measure, row, shown
from sympy.utilities.iterables import partitions

KDV, NLS = "u_t = 6 u u_x + u_xxx", "u_t = u_xx + 2 u^2 v; v_t = -v_xx - 2 u v^2"


def ours(text, rank, weights=None):
    import cartan as ct

    ct.conserved_densities(ct.System("w_t = w^2 w_x + w_xxx"), 4)
    system = ct.System(text)
    return lambda: len(ct.conserved_densities(system, rank, weights=weights))


def kdv_monomials(rank):
    """Those whose highest derivative is not linear; a part k stands for u of order k - 2."""
    return [dict(p) for p in partitions(rank) if 1 not in p and p[max(p)] > 1]


def baseline(rank):
    u = sp.symbols(f"u0:{2 * rank + 4}")

    def total(f):
        return sp.expand(sum(f.diff(a) * b for a, b in zip(u, u[1:], strict=False) if f.has(a)))

    def euler(f):
        result = sp.S.Zero
        for a in reversed(u[: rank + 2]):
            result = f.diff(a) - total(result)
        return result

    def work():
        terms = [sp.prod(u[k - 2] ** n for k, n in p.items()) for p in kdv_monomials(rank)]
        constants = sp.symbols(f"c0:{len(terms)}")
        density = sum(c * m for c, m in zip(constants, terms, strict=True))
        rate, flow = 0, 6 * u[0] * u[1] + u[3]
        for a in u[: rank // 2]:
            rate, flow = rate + density.diff(a) * flow, total(flow)
        equations = sp.Poly(euler(sp.expand(rate)), *u).coeffs()
        return len(sp.linsolve(equations, constants).free_symbols)

    return work


if __name__ == "__main__":
    header("SymPy")
    found, plain = measure(ours, KDV, 20), measure(baseline, 20, limit=600.0)
    assert found.value == plain.value == 1
    row("KdV, rank 20", found, plain)

    print("\n| work | unknowns | densities | time | memory |\n|---|---|---|---|---|")
    for title, count, *problem in [
        *((f"KdV, rank {r}", len(kdv_monomials(r)), KDV, r) for r in (20, 30, 40, 50)),
        ("KdV, ranks 1 to 50", "", KDV, (1, 50)),
        ("NLS, ranks 2 to 13", "", NLS, (2, 13), "v=u"),
    ]:
        found = measure(ours, *problem, limit=900.0)
        print(f"| {title} | {count} | {found.value} | {shown(found)} | {found.megabytes:.0f} MB |")
