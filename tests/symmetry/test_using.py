import pytest
import sympy as sp
from support import SPACE, s, t, u, vanishes, x, y, z

import cartan as ct

HEAT, KDV = ct.System("u_t = u_xx"), ct.System("u_t = 6 u u_x + u_xxx")
FIELDS = [
    "x @y - y @x",
    "y @x + x @y + z @z",
    "x^2 @x + x y @y",
    "x^3 @x + exp(y) @y",
    "(x^2 - y^2) @x + 2 x y @y",
    "4 y^2 @y + 4 x y @x - (x^2 + 2 y) z @z",
    "(x - y) @x + (x + y) @y",
    "@x + x y @y + n z @z",
    "(1 + x^2) @x + x y @y",
    "sin(x) @x + @y",
]


@pytest.mark.parametrize("text", FIELDS)
def test_a_flow_solves_its_equation(text):
    v = SPACE.vector(text)
    moved = ct.flow(v, s).components()
    series = ct.flow(v, s, order=2)
    for c in SPACE.coordinates:
        rate = moved[c].diff(s) - v[c].subs(moved, simultaneous=True)
        assert vanishes(rate.subs(s, s / 10)) and vanishes(moved[c].subs(s, 0) - c)
        assert vanishes((moved[c] - series[c]).diff(s, 2).subs(s, 0))


@pytest.mark.parametrize("text", FIELDS)
def test_invariants(text):
    v = SPACE.vector(text)
    found = ct.invariants(v)
    assert all(vanishes(sum(v[c] * f.diff(c) for c in (x, y, z))) for f in found)
    assert len(found) == 2
    assert not vanishes(
        sp.Matrix([*found, x + 2 * y + 3 * z]).jacobian([x, y, z]).det(method="berkowitz")
    )


def test_joint_invariants():
    assert ct.invariants(map(SPACE.vector, ["x @y - y @x", "y @z - z @y"])) == (x**2 + y**2 + z**2,)


def test_a_charge_in_crossed_fields():
    ideal = ct.Ideal(
        "coordinates: s, ut, ux, uy, uz\ndut - B ux ds\ndux - B (ut - uz) ds\nduy\nduz - B ux ds"
    )
    (v,) = ct.cauchy_characteristics(ideal)
    _, ut, ux, uy, uz = ideal.chart.coordinates
    tau, B = sp.symbols("tau B")
    drift = tau * B * ux + tau**2 * B**2 * (ut - uz) / 2
    expected = {s: s + tau, ut: ut + drift, ux: ux + tau * B * (ut - uz), uy: uy, uz: uz + drift}
    assert ct.flow(v, tau) == ct.flow(v, tau, order=5) == ct.Map(ideal.chart, ideal.chart, expected)


def test_a_flow_without_a_closed_form_points_to_the_series():
    with pytest.raises(ct.CartanError, match="order="):
        ct.flow(SPACE.vector("y @x + (x^2 + z) @y + @z"), s)


def test_new_solutions_from_old():
    projective = ct.flow(ct.symmetries(HEAT).generators[5], s)
    kernel = sp.exp(-s * x**2 / (1 + 4 * s * t)) / sp.sqrt(1 + 4 * s * t)
    assert vanishes(ct.transform_solution(HEAT, {u: 1}, projective)[u] - kernel)
    boost = ct.flow(ct.symmetries(KDV).generators[2], s)
    moved = ct.transform_solution(KDV, {u: 2 / sp.cosh(x + 4 * t) ** 2}, boost)[u]
    assert vanishes(moved + s - 2 / sp.cosh(x - 6 * s * t + 4 * t) ** 2)
    with pytest.raises(ct.CartanError, match="no solution"):
        ct.transform_solution(HEAT, {u: x**2}, projective)


A, B = sp.symbols("C1 C2")
GAUSS = sp.exp(-(x**2) / (4 * t)) / sp.sqrt(t)


@pytest.mark.parametrize(
    ("field", "solution"),
    [
        ("2t@t + x@x", A + B * sp.erf(x / (2 * sp.sqrt(t)))),
        ("-2t@x + x u@u", A * GAUSS),
        ("2t^2@t + 2x t@x - (x^2/2 + t) u@u", (A + B * x / t) * GAUSS),
    ],
)
def test_similarity_solutions_of_the_heat_equation(field, solution):
    (found,) = ct.similarity_reduction(HEAT, field).solutions
    assert vanishes(found[u] - solution)


def test_reductions_of_kdv():
    wave = ct.similarity_reduction(KDV, "@t + c @x", solve=False)
    assert wave.system == ct.System("c w_z + 6 w w_z + w_zzz")
    assert wave.variables["z"] == x - sp.Symbol("c") * t
    scaling = ct.similarity_reduction(KDV, "x@x + 3t@t - 2u@u", solve=False)
    assert scaling.system == ct.System("3 w_zzz + 18 w w_z + z w_z + 2 w")
    assert scaling.ansatz[u] == sp.Function("w")(x / sp.cbrt(t)) / sp.cbrt(t) ** 2


def test_reduction_by_two_fields():
    found = ct.similarity_reduction(ct.System("u_xx + u_yy + u_zz = 0"), ["x@y - y@x", "y@z - z@y"])
    assert found.solutions[0][u] == A + B / sp.sqrt(x**2 + y**2 + z**2)


@pytest.mark.parametrize(
    ("field", "message"), [("x@x", "no symmetry"), ("u@u", "no similarity reduction")]
)
def test_what_gives_no_reduction(field, message):
    with pytest.raises(ct.CartanError, match=message):
        ct.similarity_reduction(HEAT, field)


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("y''' + y y'' = 0", "@x"),
        ("y''' + y y'' = 0", "x@x - y@y"),
        ("y'' = 1/y^3", "x^2@x + x y@y"),
        ("y'' = 2 (x y' - y) (1 + y'^2)/(x^2 + y^2)", "x@y - y@x"),
    ],
)
def test_lowering_the_order(text, field):
    system = ct.System(text)
    found = ct.lower_order(system, field)
    assert found.system.order == system.order - 1
    # With p, dp/dr, ... in the old variables, the reduced equation holds on solutions.
    Y = sp.Function("y")(x)
    r, p = (found.variables[v].subs({"y_x": Y.diff(x), y: Y}) for v in "rp")
    values = {"r": r, "p": p, "p_r": p.diff(x) / r.diff(x)}
    values["p_rr"] = values["p_r"].diff(x) / r.diff(x)
    assert system.reduce(found.equations[0].subs(values, simultaneous=True)) == 0


def test_a_radical_that_turns_along_the_orbits():
    found = ct.lower_order(ct.System("y'' = (1 + y'^2)^(3/2)"), "x@y - y@x")
    assert len(found.equations) == 1 and found.system.order == 1


@pytest.mark.parametrize("field", ["y@x - x@y", "x@y - y@x"])
def test_the_ansatz_inverts_the_variables_on_their_own_branch(field):
    found = ct.lower_order(ct.System("y' = (x + y)/(x - y)"), field)
    assert all(vanishes(found.ansatz[v].subs(found.variables) - v) for v in (x, y))
    (equation,) = found.equations
    assert sp.degree(equation, sp.Symbol("p")) == 1
    assert vanishes(equation.subs(found.variables).subs("y_x", (x + y) / (x - y)))


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("u_xx + u_yy = 0", "y@x - x@y + @u"),
        ("u_tt = u_xx", "t@x + x@t + @u"),
        ("u_tt = u_xx", "t@x + x@t + a u@u"),
    ],
)
def test_the_similarity_variable_is_free_of_the_unknown(text, field):
    found = ct.similarity_reduction(ct.System(text), field)
    assert not found.variables["z"].has(u) and found.solutions


def test_no_solution_is_cut_down_to_a_sample():
    (wave,) = ct.similarity_reduction(ct.System("u_tt = u_xx"), "@x + @t").solutions
    assert wave[u] == sp.Function("w")(x - t)
    found = ct.similarity_reduction(ct.System("y'' = y^3"), "x@x - y@y").solutions
    assert {solution[y] for solution in found} == {0, sp.sqrt(2) / x, -sp.sqrt(2) / x}


def test_a_reduced_equation_with_a_root_of_its_unknown():
    schamel = ct.System("u_t + sqrt(u) u_x + u_xxx = 0")
    assert ct.similarity_reduction(schamel, "@t").system.order == 3
