"""Many runs over a grid, on local cores or a cluster."""
