"""Our policy, `steady`. docs/lifetime.md explains it, and `decision.py` is the place to start.

The dwell LP's prices say what a joule is worth at each sensor, in seconds of transmitting. A charger sets out as late
as the work ahead allows, and then takes the visit that delivers most worth for its time, as far as no deadline forbids.

The dwell LP is the linear program that makes up for every sensor's drain in the least time of transmitting, and the
prices are its duals.
"""
