"""The calculus of variations on the bicomplex: Euler operators, homotopies, the Hodge split."""
