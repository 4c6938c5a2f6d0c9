"""The search for IGP metrics under ECMP."""
