"""Presolve for a problem that is all small tables: bounds by cost shifting, and exact elimination."""
