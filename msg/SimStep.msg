# The built-in simulator's lockstep. It asks a node to tick, and the node answers with the same message.
string node
float64 now_s
float64 wake_s   # in the answer: when the node next needs a tick. Infinite for never; negative while it computes.
bool dead        # the node's computer is down: it forgets all that is not on disk, and sends nothing but this answer
uint32 launch    # how many times that computer has been launched again
float64 clock_offset_s   # how far its wall clock has been set from now_s
