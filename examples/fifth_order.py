"""The fifth-order KdV family: the parameters at which densities and recursion operators appear."""

import cartan as ct

family = ct.System("u_t + a u^2 u_x + b u_x u_xx + g u u_xxx + u_5x = 0")
for law in ct.conserved_densities(family, rank=(1, 12)):
    print(f"rank {law.rank}:", law.values or "always")

# The equations of Lax, of Sawada and Kotera, and of Kaup and Kupershmidt, and the linear one.
print(ct.recursion_operator(family))
