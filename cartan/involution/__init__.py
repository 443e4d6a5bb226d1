"""Cartan-Kähler theory, and the structure of Pfaffian systems."""
