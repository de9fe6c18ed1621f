"""The pages that span all days, or all scenarios."""
