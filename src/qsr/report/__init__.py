"""Results for people: tables, plots and the HTML page."""
