"""The Hilbert-Cartan equation z' = (y'')^2, whose 14 symmetries form the exceptional algebra G2."""

import cartan as ct

M = ct.Chart("x y p q z")
system = ct.Ideal(map(M.form, ["dy - p dx", "dp - q dx", "dz - q^2 dx"]), independent="x")
print("The derived flag has the ranks", [len(step.generators) for step in ct.derived_flag(system)])
print("It is a Goursat system:", ct.is_goursat(system))
print(ct.cartan_test(system), end="\n\n")

found = ct.isovectors(system.closure())
print(found)
assert found.dimension == 14
