"""The papers' experiments, as sweeps that `wrsn reproduce` runs."""
