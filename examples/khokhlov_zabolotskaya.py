"""Conservation laws of the Khokhlov-Zabolotskaya equation of nonlinear acoustics.

The Hodge split of h times the equation gives a current, and a harmonic part that must vanish.
"""

import cartan as ct

equation = "(u^2/2)_tt - u_tx + u_yy + u_zz"
J = ct.Jet("t x y z", "u")
current, _, harmonic = ct.hodge_split(J.form(f"h(t, x, y, z) ({equation})") * J.volume)
print("The current:", current, "It is conserved if this vanishes:", harmonic, sep="\n")

print("\nThe same conditions, from the multipliers:")
print(ct.conservation_laws(ct.System(equation), order=0))
