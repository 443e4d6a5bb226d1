"""Jet variables and systems of differential equations."""

from cartan.jets.system import System

__all__ = ["System"]
