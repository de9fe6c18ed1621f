"""Where data comes from: a client for each service, and the reader of files."""
