"""The transmitter's GPIO switch and the Powercast access point."""
