"""A ring in the forms that leave the console."""
