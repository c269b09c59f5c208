# A place to halt, in the map frame.
float64 x
float64 y
float64 dwell_s  # the transmitter is on this long from arrival; 0 for a corner of the path
bool aimed       # if false, a robot with a beam spins
float64 yaw
float64 leave_s  # wait here until this time after the plan's start; 0 for no wait
