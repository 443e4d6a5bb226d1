"""Janet's system, whose integrability conditions appear only after two prolongations."""

import cartan as ct

janet = ct.System("u_yy = 0; u_zz = y u_xx", independent="x y z")
print(ct.complete_to_involution(janet), end="\n\n")

# Twelve derivatives at a point determine a solution.
free = "u u_x u_y u_z u_xx u_xy u_xz u_yz u_xxx u_xxz u_xyz u_xxxz".split()
for name in free:
    print(ct.series_solution(janet, {other: int(other == name) for other in free}, order=5))
