"""Sarlet's benchmark: 4 point symmetries, 13 of degree one in the velocities, and where they lead."""

import cartan as ct

system = ct.System("x_tt = -x z_t; y_tt = -y z_t; z_tt = x x_t + y y_t")
print("The Jacobi endomorphism:", ct.Dynamics(system).jacobi_endomorphism, sep="\n", end="\n\n")

points = ct.symmetries(system)
print(points, end="\n\n")
print(ct.symmetries(system, degree=1), end="\n\n")

integrals = ct.first_integrals(system, degree=1)
print(integrals, end="\n\n")
print("The symmetries that are no products of these:")
print(ct.symmetries(system, degree=1, known=[points, integrals]), end="\n\n")

print(ct.integrate_adjoint_symmetries(system, ct.adjoint_symmetries(system, degree=1)))
