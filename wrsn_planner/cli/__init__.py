"""The `wrsn` command."""
