# The way that one charger may drive. A later grant for the same request only makes the way longer.
string charger
uint32 boot                 # ChargerStatus.boot
uint32 request              # ChargerStatus.way_request
geometry_msgs/Point[] way   # its corners, from where the charger stood at its request; empty until it may set off
bool arrives                # whether the way ends at the charger's goal, or back at its spot after giving way
string waits_for            # the charger that keeps the way from going further; empty for none
bool cut_off                # whether only robots that have dropped out stand between it and its goal
