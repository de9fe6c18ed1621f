"""From tables to a log of requests, such as charging sessions."""
