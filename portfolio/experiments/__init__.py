"""Ablation and tuning: many runs of `solve`, a store of their results, and a report."""
