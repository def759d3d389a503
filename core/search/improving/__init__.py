"""Searches that improve a solution and prove nothing."""
