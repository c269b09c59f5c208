"""Reading and writing scenarios, tables, maps, plans and journals."""
