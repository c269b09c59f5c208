"""The simulated world: robots, sensors, a dock and mishaps, on one clock. It never sees a plan."""
