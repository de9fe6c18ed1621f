"""The policies for one queue that see only the present and the past."""
