"""Schwarzschild's metric by Cartan's moving frames, and Kerr's in coordinates."""

import sympy as sp

import cartan as ct

M = ct.Chart("t r th ph")
frame = ct.Coframe(
    map(M.form, ["sqrt(1 - 2m/r) dt", "dr/sqrt(1 - 2m/r)", "r dth", "r sin(th) dph"]), "e0 e1 e2 e3"
)
schwarzschild = ct.Metric(frame, sp.diag(-1, 1, 1, 1))
connection, curvature = schwarzschild.connection(), schwarzschild.curvature()
for a in range(4):
    for b in range(a + 1, 4):
        print(f"ω{a}{b} = {connection[a][b]}    Ω{a}{b} = {curvature[a][b]}")
print("Ricci-flat:", schwarzschild.ricci().is_zero_matrix)
print("Kretschmann:", schwarzschild.kretschmann())
print("Killing vectors:", ct.killing_vectors(schwarzschild.in_coordinates()), sep="\n")
print("Geodesics:", ct.geodesic_equations(schwarzschild), sep="\n")

rho2, delta = "(r^2 + a^2 cos(th)^2)", "(r^2 - 2 m r + a^2)"
kerr = ct.Metric(
    M,
    f"-{delta}/{rho2} (dt - a sin(th)^2 dph)^2 + {rho2}/{delta} dr^2 + {rho2} dth^2"
    f" + sin(th)^2/{rho2} ((r^2 + a^2) dph - a dt)^2",
)
print("\nKerr's metric is Ricci-flat:", kerr.ricci().is_zero_matrix)
print("Volume:", kerr.volume)
print("Kretschmann:", M.form(kerr.kretschmann()))
