"""How qsr runs: compiled kernels, threads, time limits and progress."""
