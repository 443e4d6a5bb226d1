"""The wedge product against dgcv, and the cost of importing cartan against that of SymPy."""

import random
import sys
from itertools import combinations, combinations_with_replacement

from harness import header, measure, row

DIMENSION = 8


def dense_two_form(xs, dxs):
    """All 28 coefficients are full polynomials of degree 2, with 45 terms each."""
    rng = random.Random(1)
    monomials = [a * b for a, b in combinations_with_replacement([1, *xs], 2)]
    terms = [
        sum(rng.randint(1, 9) * m for m in monomials) * (a * b) for a, b in combinations(dxs, 2)
    ]
    return sum(terms[1:], terms[0])


def cartan_wedge():
    import cartan as ct

    chart = ct.Chart([f"x{i}" for i in range(1, DIMENSION + 1)])
    w = dense_two_form(chart.coordinates, chart.differentials)
    return lambda: (w * w).degree


def dgcv_wedge():
    import dgcv

    dgcv.createVariables("x", DIMENSION)
    names = vars(sys.modules["__main__"])  # where dgcv puts what it makes
    xs, dxs = ([names[f"{stem}{i}"] for i in range(1, DIMENSION + 1)] for stem in ("x", "d_x"))
    w = dense_two_form(xs, dxs)
    return lambda: len((w * w).coeff_dict)


def importing(what):
    def work():
        module = __import__(what.split()[0])
        if what == "cartan and all its names":
            for name in module.__all__:
                getattr(module, name)

    return work


def fastest(what):
    return min((measure(importing, what) for _ in range(7)), key=lambda m: m.seconds)


if __name__ == "__main__":
    ours = measure(cartan_wedge)
    header("dgcv")
    row("w∧w", ours, measure(dgcv_wedge))
    sympy = fastest("sympy")
    header("import sympy")
    for what in ("cartan", "cartan and all its names"):
        row(f"import {what}", fastest(what), sympy)
