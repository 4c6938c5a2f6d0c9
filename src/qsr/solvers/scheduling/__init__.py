"""A plan for each period, within a budget of changes from one to the next."""
