# The planner's heartbeat.
string mission_id
uint32 revision   # of the plan in force; 0 for none
uint64 changes    # how many of the network's changes it has dealt with
bool busy
string error      # why the last solve gave no plan
string warning    # such as a load that cannot be sustained
