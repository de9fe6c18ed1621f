"""One day's report: its page, its CSV files and its Prefect artifact."""
