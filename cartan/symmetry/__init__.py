"""Symmetries: how to find them, their algebra, and what to do with them."""
