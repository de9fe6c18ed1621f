"""From bytes to tables, whatever the file's format and shape."""
