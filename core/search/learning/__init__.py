"""Clause learning and its branching."""
