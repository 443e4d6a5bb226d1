"""Conservation laws: by multipliers, by Noether's theorem, and as closed forms of an ideal."""
