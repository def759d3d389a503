"""Why a model has no solution: a minimal set of its statements that has none."""
