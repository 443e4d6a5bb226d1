"""What a person reads, and what a program reads: answers as text, LaTeX and JSON."""
