"""The heat equation, from its ideal of forms to its similarity solutions.

With u = psi_t and phi = psi_x, solutions of psi_t = psi_xx are the surfaces on which two forms
vanish. The symmetries are the vector fields whose Lie derivatives keep the ideal of those forms.
"""

import sympy as sp

import cartan as ct

M = ct.Chart("x t psi u phi")
x, t, psi, u, phi = M.coordinates
dx, dt, dpsi, du, dphi = M.differentials

contact = dpsi - u * dt - phi * dx
equation = u * dx * dt - dphi * dt
ideal = ct.Ideal([contact, equation], independent=[x, t]).closure()
print("The closed ideal:", ideal, sep="\n", end="\n\n")

print("The determining equations:", ct.isovector_equations(ideal), sep="\n", end="\n\n")

found = ct.isovectors(ideal)
print("The isovectors:", found, sep="\n", end="\n\n")
assert all(ct.lie(v, form) in ideal for v in found.generators for form in ideal.generators)

# The same algebra comes from the typed equation, without the components along u and phi.
heat = ct.System("psi_t = psi_xx")
generators = ct.symmetries(heat).generators
print("The commutators:", ct.LieAlgebra(generators).table(), sep="\n", end="\n\n")

print("Solutions that the scaling, the boost and the projective map leave unchanged:")
for v in generators[3:]:
    print(*ct.similarity_reduction(heat, v).solutions)

projective = ct.flow(generators[5], sp.Symbol("s"))
print("\nThe projective map takes psi = 1 to", ct.transform_solution(heat, {psi: 1}, projective))
