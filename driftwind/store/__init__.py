"""The home: raw bytes, clean Parquet and reports, written atomically and under locks."""
