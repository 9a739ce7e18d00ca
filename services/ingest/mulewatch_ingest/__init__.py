"""Turns whatever users send into clean transactions, or rejects it with a reason."""
