"""The plant, the policies and the paper's theorems: arrays in, arrays out."""
