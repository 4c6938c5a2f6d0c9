"""Questions asked of a plan or of many runs: checks, failures and sweeps."""
