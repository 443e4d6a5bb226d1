"""Ricci tensors of black holes, reduced to their known values; Kerr's also by dgcv."""

from harness import header, measure, row


def kerr_newman(charge):
    import sympy as sp

    t, r, th, ph, m, a = sp.symbols("t r th ph m a")
    s2, rho2 = sp.sin(th) ** 2, r**2 + a**2 * sp.cos(th) ** 2
    mass = 2 * m * r - sp.Symbol("q") ** 2 * charge
    g = sp.diag(mass / rho2 - 1, rho2 / (r**2 + a**2 - mass), rho2, 0)
    g[3, 3] = (r**2 + a**2 + mass * a**2 * s2 / rho2) * s2
    g[0, 3] = g[3, 0] = -mass * a * s2 / rho2
    return [t, r, th, ph], g


def myers_perry():
    """Five dimensions, with both rotations."""
    import sympy as sp

    t, r, th, ph, ps, mu, a, b = sp.symbols("t r th ph ps mu a b")
    s2, c2 = sp.sin(th) ** 2, sp.cos(th) ** 2
    rho2, delta = r**2 + a**2 * c2 + b**2 * s2, (r**2 + a**2) * (r**2 + b**2) - mu * r**2
    k = sp.Matrix([1, 0, 0, a * s2, b * c2])
    flat = sp.diag(-1, r**2 * rho2 / delta, rho2, (r**2 + a**2) * s2, (r**2 + b**2) * c2)
    return [t, r, th, ph, ps], flat + mu / rho2 * k * k.T


METRICS = {
    "Kerr": lambda: kerr_newman(0),
    "Kerr-Newman": lambda: kerr_newman(1),
    "Myers-Perry in 5 dimensions": myers_perry,
}


def cartan_ricci(name):
    import cartan as ct

    ct.Metric(ct.Chart("u v"), "du^2 + (1 + sin(u)^2) dv^2").ricci()
    coordinates, matrix = METRICS[name]()

    def work():
        metric = ct.Metric(ct.Chart(coordinates), matrix)
        assert all(entry == 0 for entry in metric.ricci()) == (name != "Kerr-Newman")
        assert metric.scalar_curvature() == 0

    return work


def dgcv_ricci():
    import dgcv
    import sympy as sp

    coordinates, matrix = kerr_newman(0)
    ((u, v),) = dgcv.createVariables("w", 2, return_created_object=True)
    _ = dgcv.metric_from_matrix([u, v], [[1, 0], [0, 1 + u**2]]).RicciTensor
    (xs,) = dgcv.createVariables("x", 4, return_created_object=True)
    entries = matrix.subs(dict(zip(coordinates, sp.symbols("x1:5"), strict=True))).tolist()
    return lambda: len(dgcv.metric_from_matrix(xs, entries).RicciTensor.coeff_dict)


if __name__ == "__main__":
    header("dgcv")
    for name in METRICS:
        row(
            name,
            measure(cartan_ricci, name),
            measure(dgcv_ricci, limit=300.0) if name == "Kerr" else "",
        )
