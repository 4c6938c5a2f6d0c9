"""Few policies: the planner pursues the goals in turn, and a method for each kind of policy does the searching."""
