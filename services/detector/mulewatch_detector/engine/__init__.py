"""Detection as plain synchronous code: it knows nothing of Kafka, Faust or the wall clock."""
