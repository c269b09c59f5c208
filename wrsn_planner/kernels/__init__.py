"""The inner loops of the searches, in typed Python that is compiled on install. See `language` for their rules."""
