"""A reader for each format of table. Each turns text or bytes into a `Sheet`, and knows nothing of units."""
