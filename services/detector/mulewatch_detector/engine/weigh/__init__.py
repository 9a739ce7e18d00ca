"""Step two: from facts to a score. Nothing here reads the graph."""
