"""The exact method: column generation, with flow shifting and an LP as its two masters."""
