"""Ways to reach the optimum with a learning search: from above, from below, and by cores."""
