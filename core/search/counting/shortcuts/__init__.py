"""Changes that keep a count, and leave it less to search."""
