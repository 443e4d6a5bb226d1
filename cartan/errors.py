"""The errors that cartan raises."""


class CartanError(Exception):
    """Input that cartan cannot accept. The message names the cause."""


class DivisionByZero(CartanError, ZeroDivisionError):
    """A denominator that vanishes identically."""


class Unable(CartanError):
    """A meaningful question that cartan has no method to answer."""


class VerificationError(Exception):
    """An answer failed its own check. This is a fault of cartan, never of the input."""
