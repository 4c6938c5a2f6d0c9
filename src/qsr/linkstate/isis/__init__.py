"""IS-IS databases as routers print them."""
