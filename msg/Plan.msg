# A revision of a mission's plan. An executor ignores one that is not newer than its own.
std_msgs/Header header
string mission_id
uint32 revision       # 1 for the first plan
string reason         # why it was made
uint64 changes        # how many of the network's changes it accounts for
float64 power_scale   # the share of the modelled power that it assumes
string algorithm
Route[] routes
Transfer[] transfers

float64 energy_j
float64 length_m
float64 charge_time_s
float64 makespan_s
float64 utility
float64 bound         # a proven limit on the objective; -1 for none
float64 wall_db_per_m -1.0   # the walls' loss that it assumes; -1 for the scenario's
