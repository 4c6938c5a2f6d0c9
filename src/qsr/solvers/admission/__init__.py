"""Online admission: requests come one at a time, and each is placed whole or rejected."""
