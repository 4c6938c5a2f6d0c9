"""What becomes of a plan when links fail."""
