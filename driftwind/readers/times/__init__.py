"""From a table's time columns to intervals in UTC."""
