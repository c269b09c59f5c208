"""`wrsn.sweep`: run algorithms or policies on the same fields, while keys of a scenario or parameters vary.

A series is one of the things that are compared. A point is one value for each varied key. A run is one series at one
point with one seed.
"""
