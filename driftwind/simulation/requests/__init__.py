"""Back-tests and the night's study on a log of requests."""
