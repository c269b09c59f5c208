"""Studies that need no nodes: how a policy keeps a network alive, and the papers' experiments."""
