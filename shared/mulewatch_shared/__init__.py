"""Message models, settings, Kafka client set-up and logging that every service shares."""
