"""The 10 and 15 conservation laws of the wave equation, in two and three space dimensions."""

import cartan as ct

for space in ("xy", "xyz"):
    wave = ct.System("u_tt = " + " + ".join(f"u_{x}{x}" for x in space))
    jet = ct.Jet(wave.independent, wave.dependent)
    lagrangian = jet.form("(u_t^2 - " + " - ".join(f"u_{x}^2" for x in space) + ")/2")
    found = ct.noether(lagrangian, ct.symmetries(wave).generators)
    print(
        f"{wave}: {len(found.variational)} variational symmetries, "
        f"{len(found.divergence)} up to a divergence, and {len(found.other)} other."
    )
    for field, law in zip(found.variational + found.divergence, found.laws, strict=True):
        print(f"{field}\n    density {jet.form(law.current['t'])}")
    print()
