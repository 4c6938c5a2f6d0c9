"""OSPF databases as routers print them."""
