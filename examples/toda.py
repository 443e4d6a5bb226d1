"""The Toda lattice in Flaschka's variables."""

import cartan as ct

toda = ct.System("u_t = v[-1] - v; v_t = v (u - u[1])")
print(ct.conserved_densities(toda, rank=(0, 4)), end="\n\n")

recursion = ct.recursion_operator(toda)
print(recursion, end="\n\n")
print("The next flow:", recursion(["v[-1] - v", "v (u - u[1])"]))

first = [["0", "(T^-1 - 1) v"], ["v (1 - T)", "0"]]
second = [["T^-1 v - v T", "u (T^-1 - 1) v"], ["v (1 - T) u", "v (T^-1 - T) v"]]
assert ct.are_compatible(toda, first, second)
print("It has two compatible Hamiltonian operators.")
