# One charger's stops. The route ends at the depot, which is not listed.
string charger
bool has_start            # if false, it starts full at the depot
float64 start_x
float64 start_y
float64 start_battery_j   # -1 for full
Stop[] stops
