# A sensor's energy counter. It is cumulative, so reports may be lost, repeated or late.
string sensor_id
float64 harvested_j   # since the mission began, or since the counter last restarted
float64 stamp_s       # when it was read, in seconds on any clock; 0 if unknown
uint32 boot           # change this when the counter restarts; a lower count with a later stamp_s means the same
bool estimated        # worked out from signal strength, not measured
float64 level_j -1.0  # what its store held when it was read; -1 if it cannot tell
string mission_id     # the mission for which it counts; empty for whichever is running
float64 power_w -1.0  # what it was harvesting when it was read; -1 if it cannot tell, infinite if too much to read
float64 step_j        # what it must harvest before it can report again; 0 if it reports as it goes
