"""The pages of each validation."""
