"""One summary for each kind of result, which the terminal, the pages and notebooks all draw."""
