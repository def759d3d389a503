"""XCSP3 files to models, and solutions to and from XML."""
