"""What a routing does in a scenario: its loads, what head-ends do after a failure, and what is lost."""
