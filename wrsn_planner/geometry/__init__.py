"""Plane geometry: disks, covers, tours and paths round obstacles."""
