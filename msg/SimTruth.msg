# What really happened in the simulated world. It is sent once, when the run ends.
uint32 sensors
uint32 charged
float64 utility
float64 energy_j
float64 length_m
float64 lowest_battery_j   # -1 with no battery
uint32 dead                # sensors whose store ran dry
float64 lowest_level       # as a share of capacity; -1 with no stores
