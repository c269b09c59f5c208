# A sensor's line in the ledger.
string WAITING=waiting
string CHARGED=charged
string LATE=late             # its deadline passed, under the utility objective
string ABANDONED=abandoned

string id
float64 x
float64 y
float64 demand_j
float64 received_j   # toward this demand
float64 total_j      # in the whole mission
float64 deadline_s   # mission time; infinite for none
string state
string reason        # why it is late or abandoned
uint64 reports
uint64 change        # the number of the change that last touched it
float64 capacity_j   # 0 if it has no store
float64 level_j      # -1 if it has no store
float64 drain_w
float64 z -1000.0    # -1000 if it is level with the transmitter
float64[] gains      # reported over modelled power from each direction, anticlockwise from east; empty if as modelled
float64 gain 1.0     # of its own antenna, over the model's, as learned from its reports
float64 offset_x_m   # from where it was noted to where it seems to be
float64 offset_y_m
float64 power_w -1.0 # as in its last report
float64 step_j       # what it must harvest beyond total_j before it can report again; 0 if it reports as it goes
