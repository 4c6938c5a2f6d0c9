"""Results in a terminal: each one's summary, and short tables of its details."""
