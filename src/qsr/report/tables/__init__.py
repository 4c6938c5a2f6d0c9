"""Results as tables, and tables as text, HTML and files."""
