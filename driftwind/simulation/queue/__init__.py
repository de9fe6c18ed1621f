"""Back-tests on one queue with one deadline, as in the paper."""
