"""What a program holds in memory: DataFrames, arrays, lists and dicts. They are told by their methods alone."""
