"""Clause learning in the root cluster, its branching, and the subtrees under it."""
