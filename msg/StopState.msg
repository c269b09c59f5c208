# What a node knows of the emergency stop. Nodes tell each other, so that one that was away learns of a press.
bool pressed
int64 order_ns   # when it was last pressed or released; the latest holds
