"""Recomputes what Mulewatch's sentences say from the source rows. Only product.py imports the product."""
