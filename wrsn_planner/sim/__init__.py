"""The simulated world, and ways to run a mission in it."""
