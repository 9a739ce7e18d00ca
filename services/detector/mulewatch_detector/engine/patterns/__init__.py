"""One file for each family of shapes, with its default check and its classic rule. registry.py lists them."""
