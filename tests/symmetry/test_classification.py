import pytest
import sympy as sp
from support import f, u

import cartan as ct


def dimensions(text):
    cases = ct.classify(ct.System(text))
    assert cases.complete
    return {str(case.values): case.symmetries.dimension for case in cases}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u_t = (u^n u_x)_x", {"{}": 4, "n = -4/3": 5, "n = 0": sp.oo}),
        ("u_t = u_x^n u_xx", {"{}": 5, "n = -2": sp.oo, "n = 0": sp.oo}),
        ("u_t = u^n u_x + u_xxx", {"{}": 3, "n = 0": sp.oo, "n = 1": 4}),
        ("y'' = (1 + y'^2)^n", {"{}": 2, "n = 0": 8, "n = 1": 8, "n = 3/2": 3}),
        ("u_t = u_xx + u u_x", {"{}": 5}),
        ("y'' = sqrt(a - 1) y^2", {"{}": 2, "a = 1": 8}),
    ],
)
def test_special_exponents(text, expected):
    assert dimensions(text) == expected


def test_the_emden_fowler_equation():
    found = dimensions("y'' = x^m y^n")
    assert (found["{}"], found["n = -m - 3"], found["m = 0, n = -3"]) == (1, 2, 3)
    assert found["m = -15/7, n = 2"] == found["m = -20/7, n = 2"] == 2


def test_the_inverse_square_potential():
    cases = ct.classify(ct.System("u_t = u_xx + a u/x^2"))
    assert [len(case.symmetries.generators) for case in cases] == [4, 6]


def test_a_condition_without_rational_solutions():
    cases = ct.classify(ct.System("y'' = (a^3 - 2) y^2"))
    assert [(case.conditions, case.symmetries.dimension) for case in cases] == [
        ((), 2),
        ((sp.Symbol("a") ** 3 - 2,), 8),
    ]


def test_the_base_of_a_symbolic_power_is_an_assumption():
    assert ct.symmetries(ct.System("y'' = a^n y^2")).assumptions == (sp.Symbol("a"),)


def test_a_value_that_is_no_equation_is_excluded():
    cases = ct.classify(ct.System("u_t = u_xx/a + u u_x"))
    assert len(cases) == 1 and "division by zero" in cases.excluded[0][1]


@pytest.mark.parametrize(
    "special", [sp.exp(u), u**3, u * sp.log(u), u, u ** sp.Rational(-1, 2)], ids=str
)
def test_classifying_conditions_hold_for_the_known_special_functions(special):
    (case,) = ct.classify(ct.System("u_t = u_xx + f(u)"))
    values = [sp.simplify(c.subs(f(u), special).doit()) for c in case.classifying_conditions]
    assert 0 in values
    assert all(
        sp.simplify(c.subs(f(u), sp.sin(u)).doit()) != 0 for c in case.classifying_conditions
    )


def test_parameters_inside_an_arbitrary_function():
    assert dimensions("y'' = f(a y) - f(b y)")["b = a"] == 8
