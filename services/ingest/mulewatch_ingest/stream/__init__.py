"""From the transactions topic to the batches topic."""
