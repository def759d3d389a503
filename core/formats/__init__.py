"""A reader for each file format: from text to a model."""
