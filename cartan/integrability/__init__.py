"""Evidence of integrability: densities, symmetries, recursion operators, Lax pairs, Painlevé."""
