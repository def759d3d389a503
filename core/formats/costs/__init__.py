"""The files of graphical models, SAT and pseudo-Boolean problems."""
