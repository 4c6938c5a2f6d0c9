"""Segments as numbers: where each goes on a network, which lists the rules allow, and what a failure breaks."""
