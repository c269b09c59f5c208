# A charger that has dropped out. The others go round it, and do its work.
string charger
float64 x       # where it was last seen
float64 y
string why      # silent, failed, cancelled or stuck
