# A charger has halted, is halted for a new reason, or goes on.
# The latest events are latched, so a monitor that was away still writes them into the journal.
string charger
string mission_id
uint32 boot     # as in ChargerStatus
uint32 number   # counts up from 1 within each boot
bool halted     # false when it goes on
string state    # as in ChargerStatus, like cause and detail
string cause
string detail
