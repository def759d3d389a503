"""From a model to a simpler or better-structured problem, with the way back."""
