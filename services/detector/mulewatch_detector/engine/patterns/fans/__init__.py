"""Many accounts paying one, or one paying many."""
