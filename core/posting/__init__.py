"""From a flat problem to propagators in an engine."""
