"""Files as such: their names, limits, encodings and syntax, and writing them whole or not at all."""
