"""Eshelby's tensor: the Noether currents of translations in plane elastostatics."""

import cartan as ct

J = ct.Jet("x y", "u v")
energy = J.form("lambda/2 (u_x + v_y)^2 + mu (u_x^2 + v_y^2 + (u_y + v_x)^2/2)")
print("Navier's equations:", *(f"{J.form(e)} = 0" for e in ct.euler(energy)), sep="\n")

print("\nEshelby's tensor:")
for j, law in zip("xy", ct.noether(energy, ["∂x", "∂y"]).laws, strict=True):
    for i in "xy":
        print(f"M_{j}^{i} = {J.form(law.current[i])}")

# Neither rotation keeps the energy by itself; their sum does.
found = ct.noether(energy, ["x ∂y - y ∂x", "u ∂v - v ∂u"])
print("\nVariational:", *found.variational, "\nNot variational:", *found.other)
