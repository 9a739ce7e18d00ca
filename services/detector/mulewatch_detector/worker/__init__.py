"""The process around the engine: Kafka in and out, order across workers, and recovery."""
