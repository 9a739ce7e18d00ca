"""From weighed findings to alerts, and their revisions."""
