# A charger, as its executor sees it.
string IDLE=idle             # not yet started in this launch
string DRIVING=driving
string DWELLING=dwelling
string WAITING=waiting       # for a partner, a refill or a set time
string RETURNING=returning
string DONE=done             # at the depot, ready for another plan
string HOLDING=holding       # something that it needs is missing; detail names it
string PAUSED=paused
string CANCELLED=cancelled
string FAILED=failed

string charger
string mission_id
uint32 boot                  # changes when the executor restarts, and its meters with it
float64 stamp_s              # ROS time
string state
string detail
uint32 revision
bool needs_plan
uint32 next_stop             # progress: this many of the route's stops are finished
uint32 stops
float64 dwell_left_s
bool located                 # whether x, y and yaw are known
float64 x
float64 y
float64 yaw
float64 transmitting_for_s   # the transmitter is on until at most this long after stamp_s; 0 if it is off
bool spinning
float64 battery_j            # -1 if unknown
float64 travel_j             # modelled from the distance driven
float64 transmit_j
string cause                 # a code for what detail says in words; empty for none
float64 steady_s -1.0        # the sender's steady clock, from which durations are taken; -1 to go by stamp_s
int32 awaited_transfer -1    # the plan's transfer for which it stands ready; -1 for none

# Right of way, in a fleet that keeps apart. A request is made at rest, and gives up all that was granted before.
uint32 controller            # the Grants.controller to which the request is made; 0 for none
uint32 way_request           # counts up from 1 within a boot; 0 until the first
bool has_goal                # whether the request is for a way to goal_x, goal_y, or only for the spot where it stands
float64 goal_x
float64 goal_y
float64 way_done_m           # how much of the granted way lies behind it
float64 leeway_m             # how far it may stray from that way
bool can_give_way            # whether it would drive aside if it were told to
string waits_for             # the charger that it is waiting for; empty for none
