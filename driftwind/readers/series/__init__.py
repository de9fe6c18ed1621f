"""From tables to series of prices, wind or demand."""
