# A scenario that is being carried out. Nodes ignore messages that bear another mission's id.
string id
string scenario  # the scenario in its file format, as JSON with the sensors inline
string[] chargers  # the names in a saved first plan, in the order of their berths; empty for c1, c2 and so on
