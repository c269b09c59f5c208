# The built-in simulator's lockstep. It asks a node to tick, and the node answers with the same message.
string node
float64 now_s
float64 wake_s   # in the answer: when the node next needs a tick. Infinite for never; negative while it computes.
