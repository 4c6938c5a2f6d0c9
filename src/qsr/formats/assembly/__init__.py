"""The one path from any reader's drafts to a checked network and demands, with all defaults stated."""
