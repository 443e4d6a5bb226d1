"""Finite differences: grids, schemes, their accuracy and stability, and code for them."""

from cartan.schemes.grid import Grid
from cartan.schemes.scheme import Scheme
from cartan.schemes.theta import theta_scheme
