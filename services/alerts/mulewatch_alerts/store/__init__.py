"""The database, and every change that is made to it."""
