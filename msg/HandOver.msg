# On `handover/offer`: a charger stands ready for a transfer, and says so until it is confirmed.
# On `handover/done`: the same message, sent back by the docking mechanism once the energy has moved.
# A dock must carry out each (revision, index) once, and only after every charger in it has offered.
string charger
string mission_id
uint32 revision
int32 index     # in the plan's transfers; -1 for a refill at the depot
string giver
string taker
float64 sent_j
string via
