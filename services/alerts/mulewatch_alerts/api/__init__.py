"""The HTTP API: one module of routes for each topic, and the models that they exchange."""
