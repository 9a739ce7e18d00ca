"""The tables and JSON Schemas of docs/ that come from the code. `make docs` writes them."""
