# The monitor's ledger. All of it is in the journal before it is published.
string RUNNING=running
string COMPLETE=complete   # until a new request comes
string FAILED=failed

string mission_id
float64 stamp_s       # the ROS time at which this held
float64 elapsed_s     # the mission time then
bool started          # whether a charger has set off, which starts the mission time
uint64 changes        # accepted requests and unreachable stops so far
float64 power_scale   # reported over modelled power
SensorState[] sensors
geometry_msgs/Point[] blocked   # spots that were found unreachable, and are avoided for now
float64 retry_s       # the mission time at which one of them will be tried again; 0 for never
string outcome
string reason
float64 wall_db_per_m -1.0   # the walls' loss, as learned from the reports; -1 for the scenario's
float64 parking_m     # how far from its stops the robot seems to stand, as learned from the reports
float64 steady_s -1.0 # the sender's steady clock when this held; -1 to go by stamp_s
Absence[] absent      # the chargers that have dropped out, for now
