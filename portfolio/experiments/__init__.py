"""Ablation, tuning, the result store and the report."""
