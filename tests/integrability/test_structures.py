"""Recursion and Hamiltonian operators, Lax pairs, and the Painlevé test."""

import pytest
import sympy as sp
from support import EVOLUTION as E

import cartan as ct
from cartan.integrability.evolution import evolution_of
from cartan.jets.operator_reading import operator_on

KDV = ct.System(E["kdv"])
SK = "5 u^2 u_x + 5 u_x u_xx + 5 u u_xxx + u_5x"
DMV = [
    ["be - de + 2 u^2 + 2 u_x D^-1 u", "th + 2 u v - D + 2 u_x D^-1 v"],
    ["th + 2 u v + D + 2 v_x D^-1 u", "2 v^2 + 2 v_x D^-1 v"],
]
OPERATORS = {
    "kdv": "D^2 + 4 u + 2 u_x D^-1",
    "mkdv": "D^2 + 4 u^2 + 4 u_x D^-1 u",
    "burgers": "D + u + u_x D^-1",
    "sk": "D^6 + 6 u D^4 + 9 u_x D^3 + (9 u^2 + 11 u_xx) D^2 + (10 u_xxx + 21 u u_x) D + 4 u^3"
    f"+ 16 u u_xx + 6 u_x^2 + 5 u_4x + u_x D^-1 (u^2 + 2 u_xx) + ({SK}) D^-1",
    "nls": [["D + 2 u D^-1 v", "2 u D^-1 u"], ["-2 v D^-1 v", "-D - 2 v D^-1 u"]],
    "dmv=": DMV,
    "volterra": "u T + u + u[1] + u T^-1 + u (u[1] - u[-1]) (T - 1)^-1 (1/u)",
}


@pytest.mark.parametrize("name", OPERATORS)
def test_published_recursion_operators(name):
    system = ct.System(E[name])
    flow, (found,) = evolution_of(system, "test"), ct.recursion_operator(system)
    published = operator_on(flow.space, OPERATORS[name])
    gap = (published + (found.operator if name == "dmv=" else -found.operator)).collected(
        flow.variables
    )
    assert not gap.tails and not flow.variables(*gap.local.entries.values())
    assert not gap.local or (name == "dmv=" and len(gap.local.entries) == 2)  # a multiple of 1
    assert ct.is_recursion_operator(system, OPERATORS[name])


def test_recursion_operators_on_branches():
    assert [str(r.values) for r in ct.recursion_operator(ct.System(E["dmv"]), 1)] == ["th = ga"]
    assert [(r.rank, str(r.values)) for r in ct.recursion_operator(ct.System(E["hs"]))] == [
        (4, "a = 1/2")
    ]
    assert [r.rank for r in ct.recursion_operator(ct.System(E["family"]))] == [1, 2, 6, 6]
    none = ct.recursion_operator(ct.System("u_t = u_xxx + u^3 u_x"))
    with pytest.raises(ct.CartanError, match="0 recursion operators of rank 1/3 to 4"):
        none("u_x")


def test_hierarchies():
    recursion, read = ct.recursion_operator(KDV), KDV.reduce
    assert recursion.hierarchy("u_x", 2)[2] == ct.higher_symmetries(KDV, 7)[0].characteristic
    (scaling,) = recursion("1 + 6 t u_x")
    assert read(scaling) == read("4 u + 2 x u_x + 36 t u u_x + 6 t u_xxx")
    with pytest.raises(ct.CartanError, match="nonlocal"):
        recursion(scaling)
    sk = ct.System(E["sk"])
    u, u_x, u_9x = sp.symbols("u u_x u_" + "x" * 9)
    terms = ct.recursion_operator(sk)(SK)[0].as_coefficients_dict()
    assert (len(terms), terms[u * u_9x], terms[u**5 * u_x]) == (24, 11, sp.Rational(88, 3))
    volterra = ct.System(E["volterra"])
    (image,) = ct.recursion_operator(volterra)("u (u[1] - u[-1])")
    assert sp.cancel(image / ct.higher_symmetries(volterra, 3)[0].characteristic[0]).is_number


@pytest.mark.parametrize("wrong", ["D^2 + 4 u", "D^2 + 4 u + u_x D^-1", "u_x D^-1 u", "D^-1", "D"])
def test_wrong_recursion_operators(wrong):
    assert not ct.is_recursion_operator(KDV, wrong)


def test_other_spellings_of_an_operator():
    assert ct.is_recursion_operator(KDV, "(D^3 + 2 u D + 2 D u) D^-1")
    assert ct.is_recursion_operator(ct.System("u_t = u^3 u_xxx"), "u^3 D^3 u D^-1 u^-2")
    for text in ("D^-2", "(D + u)^-1", "sin(D)", "D^(1/2)", [["D", "u"]]):
        with pytest.raises(ct.CartanError):
            ct.is_recursion_operator(KDV, text)


def test_hamiltonian_operators():
    volterra = ct.System(E["volterra"])
    assert ct.are_compatible(KDV, "D", "D^3 + 4 u D + 2 u_x")
    assert ct.is_hamiltonian(KDV, "u^2 D + u u_x") and ct.is_hamiltonian(KDV, "D^3")
    assert not ct.are_compatible(KDV, "D^3", "u^2 D + u u_x")
    assert not ct.is_hamiltonian(KDV, "D^2") and not ct.is_hamiltonian(KDV, "u D")
    assert ct.is_hamiltonian(volterra, "u (T - T^-1) u")
    assert not ct.is_hamiltonian(volterra, "u T - T^-1 u")


@pytest.mark.parametrize(
    "text",
    [
        *(E[name] for name in ("kdv", "mkdv", "nls")),
        "u_t = a u u_x + b u_xxx",
        "u_t = u_xxx + 6 u u_x + 6 u^2 u_x",
        "u_t = u_xx + (u^2 v)_x; v_t = -v_xx + (u v^2)_x",
    ],
)
def test_lax_pairs(text):
    system = ct.System(text)
    (pair,) = ct.lax_pair(system)
    assert pair.U.has(pair.parameter) and ct.is_zero_curvature(system, pair.U, pair.V)
    assert not ct.is_zero_curvature(system, pair.U, 2 * pair.V)


@pytest.mark.parametrize("text", ["u_t = u_xxx + u^3 u_x", "u_t = u_xx + u^2", E["burgers"]])
def test_no_false_lax_pairs(text):
    assert not ct.lax_pair(ct.System(text))


def test_given_lax_pairs():
    assert not ct.is_lax_pair(KDV, "D^2 + u", "4 D^3 + 6 u D") and not ct.is_lax_pair(
        KDV, "D", "D^2"
    )
    assert ct.is_lax_pair(ct.System(E["toda"]), "T + u + v[-1] T^-1", "v[-1] T^-1")
    U = [["-I k", "-u_x/2"], ["u_x/2", "I k"]]
    V = [["I cos(u)/(4 k)", "I sin(u)/(4 k)"], ["I sin(u)/(4 k)", "-I cos(u)/(4 k)"]]
    assert ct.is_zero_curvature(ct.System("u_xt = sin(u)"), U, V)
    U, V = [["k", "u"], ["-1", "0"]], [["u", "k u"], ["-k", "u[-1] - k^2"]]
    assert ct.is_zero_curvature(ct.System(E["volterra"]), U, V)


def test_the_prolongation_structure_of_wahlquist_and_estabrook():
    ideal = ct.Ideal("""
        coordinates: x, t, u, z, p; independent: x, t
        du^dt - z dx^dt; dz^dt - p dx^dt; dx^du + dp^dt + 12 u z dx^dt
    """)
    system = ct.System("u_t + u_xxx + 12 u u_x = 0")
    structure = ct.prolongation_structure(ideal)
    assert str(structure) == str(ct.prolongation_structure(system.ideal()))
    assert {"[X1, X4]", "[X1, X3]", "[X2, X3]"} <= set(map(str, structure.relations))
    matrices = structure.realization()
    assert all(relation.at(matrices).is_zero_matrix for relation in structure.relations)
    assert ct.is_zero_curvature(system, structure.F.at(matrices), structure.G.at(matrices))
    u, y, z, p, k = sp.symbols("u y u_x u_xx lambda")
    riccati = structure.pairs[0].pseudopotential()
    assert riccati["y_x"] == -(2 * u + y**2 - k)
    assert riccati["y_t"] == sp.expand(4 * (u + k) * (2 * u + y**2 - k) + 2 * p - 4 * z * y)


@pytest.mark.parametrize(
    ("text", "resonances", "passes"),
    [
        (E["kdv"], [(-1, 4, 6)], True),
        (E["mkdv"], [(-1, 3, 4)] * 2, True),
        (E["nls"], [(-1, 0, 3, 4)], True),
        (E["burgers"], [(-1, 2)], True),
        (E["sk"], [(-2, -1, 5, 6, 12), (-1, 2, 3, 6, 10)], True),
        ("(u_t + 6 u u_x + u_xxx)_x + 3 u_yy = 0", [(-1, 4, 5, 6)], True),
        ("2 v v_xt - 2 v_x v_t = v^3 - v", [(-1, 2)] * 2, True),
        ("y'' = 2 y^3 + x y + a", [(-1, 4)] * 2, True),
        ("y'' = y'^2/y - y'/x + (a y^2 + b)/x + c y^3 + d/y", [(-1, 2)] * 4, True),
        ("y'' = 6 y^2 + x^2", [(-1, 6)], False),
        ("u_t = u_xx + u (1 - u)", [(-1, 6)], False),
        ("u_t + u u_x + u_xxx + u_xyy = 0", [(-1, 4, 6)], False),
        ("u_t = u_xxx + u^3 u_x", [(-1, sp.Rational(8, 3), sp.Rational(10, 3))], False),
        ("y y' = 1", [(-1,)] * 2, False),
        ("y'' = y'^2", [], None),
    ],
)
def test_painleve(text, resonances, passes):
    found = ct.painleve_test(ct.System(text))
    assert ([b.resonances for b in found.branches], found.passes) == (resonances, passes)


def test_painleve_conditions():
    f, x0 = sp.Function("f"), sp.Symbol("x0")
    assert ct.painleve_test(ct.System("y'' = 6 y^2 + f(x)")).conditions == (f(x0).diff(x0, 2),)
    assert list(map(str, ct.painleve_test(ct.System(E["hs"])).cases)) == ["a = 1/2"]
    lorenz = ct.System("x_t = s (y - x); y_t = r x - y - x z; z_t = x y - b z")
    assert sorted(map(str, ct.painleve_test(lorenz).cases)) == [
        "b = 0, s = 1/3",
        "b = 1, r = 0, s = 1/2",
        "b = 2, r = 1/9, s = 1",
    ]
    for e, passes in ((-1, True), (-6, True), (1, False)):
        henon_heiles = ct.System(f"x_tt = -x - 2 x y; y_tt = -y - x^2 + ({e}) y^2")
        assert ct.painleve_test(henon_heiles).passes is passes


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        ("y_xxx = 6 y^2 y_x + 3 (9 + 7 sqrt(3)) (y_x + y^2)^2/11", True),
        ("y_xx + 3 (a + I) y y_x + (a + I)^2 y^3 = 0", True),
        ("y_x = y^2 + 1/(y - 1)", False),
        ("y_xx = y_x^2 (2 y - 1)/(y^2 + 1)", None),
        ("y_x^2 = y^3 + x", None),
        ("i q_t + q_xx + 2 |q|^2 q = 0", True),
        ("i q_t + q_xx + i |q|^2 q_x = 0", True),
        (
            "y'' = (1/(2 y) + 1/(y - 1)) y'^2 - y'/x"
            "+ (y - 1)^2 (a y + b/y)/x^2 + y/x - y (y + 1)/(y - 1)/2",
            True,
        ),
    ],
)
def test_painleve_with_algebraic_numbers_and_at_finite_values(text, passes):
    assert ct.painleve_test(ct.System(text)).passes is passes


def test_painleve_says_what_its_symbols_are():
    assert "y0^3 + 6 = 0" in str(ct.painleve_test(ct.System("y_xxx = y^4")))
    assert list(map(str, ct.painleve_test(ct.System("y_xx = 6 y^2 + a x^3 + b x^2")).cases)) == [
        "a = 0, b = 0"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "u_t + u u_x + h_x = 0; h_t + (u h)_x + u_xxx = 0",
        "independent: t, x; u_t = 6 u u_x + u_xxx",
        "u_s = u_xxx + 6 u u_x",
        "u_z = u_ttt + 6 u u_t",
    ],
)
def test_lax_pairs_in_other_variables_and_with_energy_dependence(text):
    (pair,) = ct.lax_pair(system := ct.System(text))
    assert ct.is_zero_curvature(system, pair.U, pair.V)


@pytest.mark.parametrize(
    "text",
    [
        "u_t = u (v - v[-1] + u[1] - u[-1]); v_t = v (u[1] - u)",
        "u_t + u u_x + h_x = 0; h_t + (u h)_x = 0",
    ],
)
def test_recursion_operators_of_relativistic_toda_and_shallow_water(text):
    found = ct.recursion_operator(system := ct.System(text), rank=1)
    assert ct.is_recursion_operator(system, found[0])
