"""Few policies: relax the count to a continuous problem, then anneal whole lists under its prices."""
