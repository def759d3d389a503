"""Launching the coordinator's process, supervising it, and the limits of a run."""
