"""The everyday mule: a customer who takes money from a stranger and passes it on."""
