"""Following money forward through the graph, for an investigator. It only reads."""
