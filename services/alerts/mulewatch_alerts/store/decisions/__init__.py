"""What was decided, on which evidence, and what follows from it."""
