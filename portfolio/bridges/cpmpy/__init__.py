"""CPMpy: its solver interface, and its expressions as the terms of a `portfolio.Model`."""
