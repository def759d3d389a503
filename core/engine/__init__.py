"""Compiled: domains, the trail, the propagation queue and clauses."""
