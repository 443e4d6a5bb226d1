"""A melt with a free surface z = s(r, t), in coordinates that are fitted to that surface.

With q = H z/s the surface lies at q = H. The metric comes from the map to cylindrical coordinates,
and every operator of the flow equations comes from the metric.
"""

import sympy as sp

import cartan as ct

cylinder, fitted = ct.Chart("r ph z"), ct.Chart("r ph q")
r, ph, q = fitted.coordinates
flat = ct.Metric(cylinder, "dr^2 + r^2 dph^2 + dz^2")
g = flat.pullback(ct.Map(fitted, cylinder, {"z": "q s(r, t)/H"}))
print("The metric:", g, "Its volume:", g.volume, sep="\n")

a, b, c, T = (sp.Function(name)(r, q) for name in "abcT")
U = fitted.vector({r: a, ph: b, q: c})
for name, value in {
    "div U": fitted.form(g.div(U)),
    "grad T": g.grad(T),
    "The Laplacian of T": fitted.form(g.laplacian(T)),
    "curl U": g.curl(U),
    "(U . grad) U": g.convective(U, U),
    "The Laplacian of U, along r": fitted.form(g.laplacian(U)[r]),
}.items():
    print(f"\n{name}:\n{value}")
