"""The search for few policies that each steer one demand from its source to its target."""
