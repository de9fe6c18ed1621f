"""Running a policy one slot at a time, and saving its state."""
