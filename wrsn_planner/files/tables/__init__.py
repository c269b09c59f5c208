"""Tables as people have them: find the cells, then the columns, then read the numbers."""
