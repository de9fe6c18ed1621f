"""What a report stores, as types: summary.json and record.json are these, written out."""
