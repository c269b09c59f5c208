"""Gazebo in place of the built-in base: its world and bridge files, and following its robots."""
