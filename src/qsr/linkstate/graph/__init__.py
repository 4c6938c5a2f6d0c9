"""From a database to the one graph that its IGP routes over."""
