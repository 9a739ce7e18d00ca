"""The mulewatch command. It is the only package that sees all the services."""
