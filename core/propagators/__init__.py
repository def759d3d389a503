"""Compiled: one constraint family a file."""
