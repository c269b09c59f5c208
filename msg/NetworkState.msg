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
geometry_msgs/Point[] blocked   # stops that were found unreachable
string outcome
string reason
