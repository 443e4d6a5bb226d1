"""The system of Deconinck, Meuris and Verheest for Alfvén waves: integrable if gamma = theta."""

import cartan as ct

dmv = ct.System("""
    u_t + (u (u^2 + v^2) + beta u + gamma v - v_x)_x = 0
    v_t + (v (u^2 + v^2) + theta u + delta v + u_x)_x = 0
""")
print(ct.conserved_densities(dmv, rank=(0, 2)), end="\n\n")
print(ct.higher_symmetries(dmv, rank="1/2..7/2"), end="\n\n")

recursion = ct.recursion_operator(dmv.subs({"gamma": "theta"}))
print(recursion, "It maps (u_x, v_x) to", recursion(["u_x", "v_x"]), sep="\n")
