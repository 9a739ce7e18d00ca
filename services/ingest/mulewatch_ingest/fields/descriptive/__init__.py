"""The direction and the channel, which describe a payment and never reject one."""
