"""Searches that are kept, and answer one question after another about the same problem."""
