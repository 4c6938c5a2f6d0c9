"""The search for one list for each demand in each period, which lowers the utilizations from the highest down."""
