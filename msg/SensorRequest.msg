# A change to the network.
string SET=set           # add a sensor, or replace its position and demand
string DEMAND=demand     # a new demand and deadline for a known sensor
string MOVE=move         # a new position; the demand stays
string REMOVE=remove
string ABANDON=abandon   # stop trying to charge it, for this reason

string sensor_id
string action "set"
float64 x
float64 y
float64 demand_j         # counted from now
float64 deadline_s       # seconds from now; 0 for none
float64 capacity_j       # with level_j and drain_w, its store for perpetual operation; 0 leaves the store as it is
float64 level_j -1.0     # -1 for full
float64 drain_w
string reason
float64 z -1000.0        # height, with set or move; -1000 gives none, and a move then keeps the old one
