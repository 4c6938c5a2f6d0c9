"""Pricing: prices go in, and the cheapest lists or trees come out, with the lower bound that they prove."""
