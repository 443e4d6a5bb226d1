import pytest
import sympy as sp
from support import a, t, u, vanishes, x

import cartan as ct

GRID = ct.Grid("t x")
(n, k), (dt, dx) = GRID.indices, GRID.steps
U, w = sp.IndexedBase("u"), GRID.value("u")
theta, xi, nu = sp.symbols("theta xi nu")
FIFTH, HEAT, ADVECTION = map(ct.System, ["u_t = (u^5)_xx", "u_t = u_xx", "u_t + a u_x = 0"])
u_xx, u_xxx, u_xxxx, u_xxxxxx = sp.symbols("u_xx u_xxx u_xxxx u_xxxxxx")


def second(value):
    return GRID.central(GRID.central(value, x), x)


def test_operators():
    assert GRID.shift(x * w, x, 2) == (x + 2 * dx) * U[n, k + 2]
    assert GRID.backward(w, t) == (U[n, k] - U[n - 1, k]) / dt
    assert second(w) == (U[n, k - 1] - 2 * U[n, k] + U[n, k + 1]) / dx**2


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_errors_of_the_differences(m):
    system = ct.System("independent: x, t; u_x = f(x)")
    f = sp.Function("f")(x)
    forward, central = (
        ct.Scheme(system, GRID, [op(w, x, m) - f]) for op in (GRID.forward, GRID.central)
    )
    assert forward.truncation_error() == m * dx * f.diff(x) / 2
    assert central.truncation_error() == m**2 * dx**2 * f.diff(x, 2) / 24


def test_the_explicit_scheme_is_in_conservation_form():
    update = ct.theta_scheme(FIFTH).update()[U[n + 1, k]]
    assert update == U[n, k] + dt * (U[n, k - 1] ** 5 - 2 * U[n, k] ** 5 + U[n, k + 1] ** 5) / dx**2
    burgers = ct.theta_scheme(ct.System("u_t + u u_x = nu u_xx")).update()[U[n + 1, k]]
    flux = (U[n, k + 1] ** 2 - U[n, k - 1] ** 2) / (4 * dx)
    assert (burgers - w - dt * (nu * second(w) - flux)).expand() == 0


def test_von_neumann():
    scheme = ct.theta_scheme(FIFTH, theta)
    M = 20 * dt * u**4 * sp.sin(xi / 2) ** 2 / dx**2
    for each in (scheme, scheme.linearized()):
        assert vanishes(each.amplification_factor() - (1 - (1 - theta) * M) / (1 + theta * M))
    limit = scheme.largest_stable_step()
    assert (
        limit.subs(theta, sp.Rational(1, 4)) == dx**2 / (5 * u**4) and limit.subs(theta, 1) == sp.oo
    )


def test_the_new_level_is_linearized():
    (equation,) = ct.theta_scheme(FIFTH, 1).linearized().equations
    power = 5 * w**4 * U[n + 1, k] - 4 * w**5
    assert (equation - GRID.forward(w, t) + second(power)).expand() == 0


LAX = (U[n + 1, k] - GRID.average(w, x, 2)) / dt + a * GRID.central(w, x, 2)
WENDROFF = GRID.forward(w, t) + a * GRID.central(w, x, 2) - a**2 * dt / 2 * second(w)


@pytest.mark.parametrize(
    ("scheme", "step"),
    [
        (lambda: ct.theta_scheme(FIFTH), dx**2 / (10 * u**4)),
        (lambda: ct.theta_scheme(FIFTH, 0.5), sp.oo),
        (lambda: ct.theta_scheme(ADVECTION), 0),
        (lambda: ct.theta_scheme(ct.System("u_t = -u_xxxx")), dx**4 / 8),
        (
            lambda: ct.theta_scheme(ct.System("u_t = (k(u) u_x)_x")),
            dx**2 / (2 * sp.Function("k")(u)),
        ),
        (lambda: ct.theta_scheme(ct.System("y' = -a y")), 2 / a),
        (
            lambda: ct.Scheme(ADVECTION, GRID, [GRID.forward(w, t) + a * GRID.backward(w, x)]),
            dx / a,
        ),
        (lambda: ct.Scheme(ADVECTION, GRID, [GRID.forward(w, t) + a * GRID.forward(w, x)]), 0),
        (lambda: ct.Scheme(ADVECTION, GRID, [LAX]), dx / a),
        (lambda: ct.Scheme(ADVECTION, GRID, [WENDROFF]), dx / a),
        (
            lambda: ct.Scheme(ADVECTION, GRID, [GRID.central(w, t, 2) + a * GRID.central(w, x, 2)]),
            dx / a,
        ),
        (lambda: ct.Scheme(HEAT, GRID, [GRID.central(w, t, 2) - second(w)]), 0),
        (
            lambda: ct.Scheme(
                ct.System("u_tt = a^2 u_xx"),
                GRID,
                [GRID.central(GRID.central(w, t), t) - a**2 * second(w)],
            ),
            dx / a,
        ),
    ],
)
def test_textbook_step_limits(scheme, step):
    assert scheme().largest_stable_step() == step


def test_two_limits_and_two_dimensions():
    mixed = ct.theta_scheme(ct.System("u_t + a u_x = nu u_xx")).largest_stable_step()
    assert set(mixed.args) == {dx**2 / (2 * nu), 2 * nu / a**2}
    plane = ct.theta_scheme(ct.System("u_t = u_xx + u_yy")).largest_stable_step()
    assert plane.subs("dy", dx) == dx**2 / 4


def test_truncation_errors():
    assert ct.theta_scheme(HEAT).truncation_error() == dt * u_xxxx / 2 - dx**2 * u_xxxx / 12
    assert (
        ct.theta_scheme(HEAT, 0.5).truncation_error()
        == -(dt**2) * u_xxxxxx / 12 - dx**2 * u_xxxx / 12
    )
    lax = ct.Scheme(ADVECTION, GRID, [LAX]).truncation_error(1)
    assert (lax - (a**2 * dt - dx**2 / dt) * u_xx / 2).expand() == 0


@pytest.mark.parametrize(
    "text",
    [
        "u_t = (x u^2 u_x)_x + u",
        "u_t = u u_xx + u_x^2/u",
        "u_t = u_xxx + u u_xy",
        "u_t = v_x; v_t = (u^2)_x",
    ],
)
def test_theta_schemes_are_of_second_order_in_space(text):
    scheme = ct.theta_scheme(ct.System(text))
    assert not any(error.subs(dt, 0) for error in sp.flatten([scheme.truncation_error(1)]))
    assert scheme.is_explicit and scheme.code("c")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ct.theta_scheme(ct.System("u_tt = u_xx")), "u_t = F"),
        (lambda: ct.theta_scheme(ct.System("u_t = -log(u) u_xx")).largest_stable_step(), "sign"),
        (lambda: ct.theta_scheme(HEAT, 1).update(), "implicit"),
        (lambda: ct.theta_scheme(HEAT).code("cobol"), "one of fortran"),
        (lambda: ct.theta_scheme(ct.System("u_t = u_xx + f(u)")).code("c"), "formula for f"),
        (
            lambda: ct.Scheme(HEAT, GRID, [GRID.forward(w, t) - GRID.central(w, x)]).code("c"),
            "between",
        ),
        (lambda: ct.Scheme(HEAT, GRID, [GRID.forward(w, t) - u_xx]), "cannot stand alone"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ct.CartanError, match=message):
        mistake()
