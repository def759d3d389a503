"""BTD*, its records, its bounds and its heuristics."""
