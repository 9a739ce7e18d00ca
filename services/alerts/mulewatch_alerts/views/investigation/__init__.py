"""The views that start from any payment or account, flagged or not."""
