"""The Kepler problem: from its forms, through a generalized symmetry, to the Runge-Lenz vector."""

import sympy as sp

import cartan as ct

kepler = ct.lagrange_equations("(x_t^2 + y_t^2 + z_t^2)/2 + g/sqrt(x^2 + y^2 + z^2)")
dynamics = ct.Dynamics(kepler)
print(dynamics, dynamics.ideal(), sep="\n\n", end="\n\n")

M = dynamics.chart
t = dynamics.time
gamma = dynamics.field
theta = [M.d(q) - gamma[q] * M.d(t) for q in dynamics.free]
eta = [M.d(v) - gamma[v] * M.d(t) for v in dynamics.velocities]
omega = eta[0] * theta[0] + eta[1] * theta[1] + eta[2] * theta[2]
assert ct.d(omega) == 0

# This symmetry depends on the velocities, so it is no point symmetry.
V = dynamics.prolonged(["y y_t + z z_t", "y x_t - 2 x y_t", "z x_t - 2 x z_t"])
assert not ct.bracket(gamma, V)

x, y, z = dynamics.free
x_t, y_t, z_t = dynamics.velocities
r = sp.sqrt(x**2 + y**2 + z**2)
A = x * (y_t**2 + z_t**2) - x_t * (y * y_t + z * z_t) - sp.Symbol("g") * x / r
assert ct.interior(V, omega) == M.d(A)
print("i_V Ω = dA, with A =", A, end="\n\n")

print("The same from the equations alone:")
adjoint = ct.adjoint_symmetries(kepler, degree=1)
print(ct.integrate_adjoint_symmetries(kepler, adjoint))
