# All that traffic control has granted to a fleet that keeps apart.
string mission_id
uint32 controller   # changes when traffic control restarts, which voids every earlier grant
Grant[] grants
