"""The algorithms, one folder a family, and the one way to run them."""
