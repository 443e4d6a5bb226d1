"""The Euler operator against SymPy's, the growth of the homotopy, and products of symmetries."""

from itertools import combinations

from harness import header, measure, row, shown


def divergence(order):
    """D_x^order (u^3 u_x^2 u_xx), as a form and as a SymPy expression."""
    import cartan as ct

    jet = ct.Jet("x", "u")
    form = jet.form(f"(u^3 u_x^2 u_xx)_{order}x")
    return jet, form.as_expr()


def cartan_euler():
    import cartan as ct

    _, expression = divergence(10)
    ct.euler(ct.Jet("t", "q").form("q_t^2 + q^3"))

    def work():
        assert ct.euler(ct.Jet("x", "u").form(expression)) == (0,)

    return work


def sympy_euler():
    import sympy as sp

    x = sp.Symbol("x")
    u = sp.Function("u")(x)
    _, expression = divergence(10)
    applied = expression.xreplace(
        {s: u.diff(x, s.name.count("x")) for s in expression.free_symbols}
    )
    return lambda: len(sp.euler_equations(applied, u, x))


def homotopy(order):
    import cartan as ct

    jet, expression = divergence(order)
    form = expression * jet.volume
    return lambda: (len(expression.args), ct.homotopy(form).scalar.size - 1)


def products(length):
    import cartan as ct

    S, square = "(t u_t + x u_x + y u_y + z u_z + u)", "(x^2 + y^2 + z^2 - t^2)"
    conformal = ["u_t", S, f"2 t {S} + {square} u_t"]
    conformal += [f"{a} u_{b} - {b} u_{a}" for a, b in combinations("xyz", 2)]
    for x in "xyz":
        conformal += [f"u_{x}", f"{x} u_t + t u_{x}", f"2 {x} {S} - {square} u_{x}"]

    def work():
        found = ct.classify_products(
            ct.System("u_tt = u_xx + u_yy + u_zz"), conformal, length=length
        )
        return tuple(map(len, (found.absolute, found.on_solutions, found.variational, found.other)))

    return work


if __name__ == "__main__":
    header("sympy.euler_equations")
    row(
        "Euler operator of D_x^10(u^3 u_x^2 u_xx)",
        measure(cartan_euler),
        measure(sympy_euler, limit=300.0),
    )

    print("\n| homotopy: terms in | terms out | time | time for each term out |\n|---|---|---|---|")
    for order in (10, 22, 40):
        found = measure(homotopy, order, limit=300.0)
        terms, out = found.value
        print(
            f"| {terms} | {out} | {shown(found)} | {1e3 * found.seconds / out:.2f} ms |", flush=True
        )

    print("\n| length | classes | time | times length 2 | memory |\n|---|---|---|---|---|")
    results = {length: measure(products, length, limit=900.0) for length in (2, 3, 4)}
    for length, found in results.items():
        ratio = found.seconds / results[2].seconds
        print(
            f"| {length} | {found.value} | {shown(found)} | {ratio:.0f} | {found.megabytes:.0f} MB |"
        )
