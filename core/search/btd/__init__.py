"""BTD*, with its records, keys, orders and bounds. Start with btd.py."""
