"""Where the graph and the alerts under review are kept: in memory, or in Redis."""
