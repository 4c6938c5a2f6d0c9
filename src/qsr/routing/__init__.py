"""Intra-segment routings: metrics in, one acyclic graph of shares per target out."""
