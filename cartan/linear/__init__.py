"""Linear algebra over the coefficient field, and linear PDE systems, completed and integrated."""
