"""What the readers of OSPF and traffic-engineering databases share."""
