"""Mulewatch beside IBM's Graph Feature Preprocessor. docs/benchmarks.md gives the method."""
