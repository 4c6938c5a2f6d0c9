"""The search for few policies that also take the traffic that passes their head-end."""
