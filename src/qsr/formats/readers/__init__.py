"""One module per format. Each turns a document into drafts, and assumes nothing."""
