"""What the readers of routing databases share."""
