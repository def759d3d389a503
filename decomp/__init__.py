"""Tree decompositions of hypergraphs. Internal."""
