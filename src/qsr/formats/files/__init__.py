"""From bytes to text, JSON, XML or worksheets, whatever the file is about."""
