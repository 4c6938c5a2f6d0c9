"""The algorithms that the oracle drives."""
