"""Choosing SR-nodes."""
