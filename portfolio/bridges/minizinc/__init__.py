"""MiniZinc: the solver's configuration, and the library that keeps its global constraints whole."""
