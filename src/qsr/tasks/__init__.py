"""What is asked: the scenarios, rules, goals and limits that every command works from."""
