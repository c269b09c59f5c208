"""The experiments of each paper, as `wrsn reproduce` runs them."""
