"""The Korteweg-de Vries equation u_t + u_xxx + 12 u u_x = 0, from three 2-forms to its soliton.

The forms are those of Wahlquist and Estabrook, with z = u_x and p = u_xx.
"""

import sympy as sp

import cartan as ct

M = ct.Chart("x t u z p")
x, t, u, z, p = M.coordinates
dx, dt, du, dz, dp = M.differentials

a1 = du * dt - z * dx * dt
a2 = dz * dt - p * dx * dt
a3 = dx * du + dp * dt + 12 * u * z * dx * dt
ideal = ct.Ideal([a1, a2, a3], independent=[x, t])
print("The ideal is closed:", ideal.is_closed, end="\n\n")

print("Its isovectors:", ct.isovectors(ideal), sep="\n", end="\n\n")

# A closed form in the ideal is a conservation law: its primitive is closed on solutions.
print("Its closed 2-forms:", ct.closed_forms(ideal), sep="\n", end="\n\n")
mass = u * dx - (p + 6 * u**2) * dt
print("With the potential of the mass:", ct.adjoin_potential(ideal, mass), sep="\n", end="\n\n")

kdv = ct.System("u_t + u_xxx + 12 u u_x = 0")
algebra = ct.LieAlgebra(ct.symmetries(kdv).generators)
print("The point symmetries:", algebra, algebra.table(), sep="\n", end="\n\n")

print("One reduction for each class of subalgebras:")
for entry in ct.optimal_system(algebra):
    print(f"\n{entry}", ct.similarity_reduction(kdv, entry.generator, solve=False), sep="\n")

print("\nThe conservation laws:", ct.conservation_laws(kdv, order=2), sep="\n")

print("\nThe conserved densities:", ct.conserved_densities(kdv, rank=(1, 8)), sep="\n", end="\n\n")
recursion = ct.recursion_operator(kdv)
print(recursion, "The hierarchy:", *(flow for (flow,) in recursion.hierarchy("u_x", 3)), sep="\n")

structure = ct.prolongation_structure(ideal)
print("\nThe prolongation structure:", structure, sep="\n", end="\n\n")
(pair,) = structure.pairs
riccati = pair.pseudopotential("y")
print("Realized in sl(2):", pair, riccati, sep="\n", end="\n\n")

# With a pseudopotential y of a solution u, λ - u - y^2 is a solution too. Start from u = 0.
k = sp.Symbol("k")
y = k * sp.tanh(k * (x - 4 * k**2 * t))
vacuum = {pair.parameter: k**2, "y": y, u: 0, "u_x": 0, "u_xx": 0}
assert all(M.form(y.diff(s) - riccati[f"y_{s}"].subs(vacuum)) == 0 for s in (x, t))
assert kdv.residuals({u: k**2 - y**2}) == (0,)
print("The soliton: u =", k**2 - y**2)
