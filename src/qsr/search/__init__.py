"""Local search: one driver, the penalties, and the moves for each kind of policy."""
