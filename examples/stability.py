"""Nonlinear diffusion u_t = (u^5)_xx: from the equation to a scheme, its step limit and Fortran."""

import sympy as sp

import cartan as ct

equation = ct.System("u_t = (u^5)_xx")
explicit = ct.theta_scheme(equation, theta=0)
print("The explicit scheme:", explicit.update(), sep="\n")
print("Amplification factor:", explicit.amplification_factor())
print("Stable up to dt =", explicit.largest_stable_step())

general = ct.theta_scheme(equation, theta=sp.Symbol("theta"))
print("For any theta, up to dt =", general.largest_stable_step())
print("Crank-Nicolson, up to dt =", ct.theta_scheme(equation, sp.S.Half).largest_stable_step())

print("\n" + explicit.code("fortran"))
