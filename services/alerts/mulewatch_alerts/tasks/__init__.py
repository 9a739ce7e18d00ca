"""What the service does in the background. Each task runs until it is cancelled, and waits out any outage."""
