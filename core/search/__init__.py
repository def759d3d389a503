"""A strategy's search. solver.py is its interface, and each folder is one way to search."""
