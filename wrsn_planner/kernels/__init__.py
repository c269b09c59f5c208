"""The inner loops: typed Python that the install compiles. `language` says how they are written."""
