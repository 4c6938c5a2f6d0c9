"""The cheapest capacity to add, so that one plan meets its targets in every scenario."""
