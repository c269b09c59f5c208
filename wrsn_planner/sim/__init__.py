"""Simulated missions: the world, Gazebo, and what runs them."""
