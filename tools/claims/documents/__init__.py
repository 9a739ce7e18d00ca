"""The checks of each thing that the product writes."""
