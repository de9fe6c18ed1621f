"""Back-tests on a log of requests."""
