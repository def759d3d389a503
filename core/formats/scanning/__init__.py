"""Compiled loops that take long runs of words into flat arrays."""
