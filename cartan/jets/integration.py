"""The inverse of a total derivative."""

from __future__ import annotations

from cartan.jets.jet import Jet
from cartan.linear.quadrature import closed_antiderivative
from cartan.scalars import ZERO, Scalar, diff


def flux(function: Scalar, jet: Jet, i: int) -> Scalar | None:
    """A function with this total derivative by the i-th variable, if integration by parts finds one."""
    found, done = ZERO, set()
    while indices := [index for index in jet.indices(function) if index.counts[i]]:
        top = max(indices, key=lambda index: (index.counts[i], index))
        slope = diff(function, jet.variable(top))
        if top in done or any(index.counts[i] >= top.counts[i] for index in jet.indices(slope)):
            return None
        part = closed_antiderivative(slope, jet.variable(top.shifted(i, -1)))
        if part is None:
            return None
        done.add(top)
        found, function = found + part, function - jet.totals[i](part)
    return None if function or not found else found
