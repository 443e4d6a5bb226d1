"""Cartan's test and completion. The baseline is cartan's own test on J^2(R^2, R)."""

from itertools import combinations, permutations

import sympy as sp
from harness import measure, shown


def ricci_flat():
    import cartan as ct

    def w(p, q):
        return f"w{p}{q}" if p < q else f"(-w{q}{p})" if p > q else "(0 e0)"

    def work():
        span = range(10)
        structure = {f"e{p}": " + ".join(f"e{q}^{w(p, q)}" for q in span) for p in span}
        for p, q in combinations(span, 2):
            structure[w(p, q)] = " + ".join(f"{w(r, q)}^{w(p, r)}" for r in span)
        group, ricci = ct.abstract_coframe(structure), [0] * 4
        e = group.differentials
        for i, j, k, m in permutations(range(4)):
            curvature = group.form(" + ".join(f"w{j}{a}^w{k}{a}" for a in range(4, 10)))
            ricci[i] += sp.LeviCivita(i, j, k, m) * curvature * e[m]
        return ct.cartan_test(ct.Ideal([*e[4:10], *ricci], e[:4])).dimension

    ct.cartan_test("u_x = u")
    return work


def janet():
    import cartan as ct

    ct.cartan_test("u_x = u")
    text = "independent: x, y, z; dependent: u, v, w; u_yy = w; u_zz = y u_xx + v"
    return lambda: ct.complete_to_involution(text)[0].test.dimension


def jets(n, order):
    import cartan as ct

    ct.cartan_test("u_x = u")
    ideal = ct.Jet(list("abcdefghijk"[:n]), "u").ideal(order)
    return lambda: ct.cartan_test(ideal).dimension


if __name__ == "__main__":
    print("| work | dimension | time | times the first | memory |\n|---|---|---|---|---|")
    first = None
    for title, *problem in [
        *((f"J^{k}(R^{n}, R)", jets, n, k) for n, k in ((2, 2), (5, 2), (11, 2), (2, 11))),
        ("Ricci-flat 4-manifolds in R^10", ricci_flat),
        ("completion of Janet's system with sources", janet),
    ]:
        found = measure(*problem, limit=300.0)
        first = first or found
        ratio = found.seconds / first.seconds
        print(
            f"| {title} | {found.value} | {shown(found)} | {ratio:.0f} | {found.megabytes:.0f} MB |"
        )
