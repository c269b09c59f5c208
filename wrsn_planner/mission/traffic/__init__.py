"""Traffic control, which keeps the robots of a fleet apart. docs/fleets.md explains it.

Each robot asks for a way to its goal, and drives only what it has been granted. The granted stretch that lies ahead of
it is its claim. Claims never come within a gap of each other, and are given up only on the robot's own word. So no
delay and no lost message can bring two robots together, as in Hönig and others, "Persistent and Robust Execution of
MAPF Schedules in Warehouses". All else here is to keep them moving.
"""
