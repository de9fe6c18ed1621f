"""What the pages' charts are built from."""
