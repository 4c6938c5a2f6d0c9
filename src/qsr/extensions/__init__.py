"""Choices of network design, made with the solvers: SR-nodes and metrics."""
