"""What `evaluate` measures on a history, and how it finds a threshold."""
