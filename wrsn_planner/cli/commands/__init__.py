"""A module for each command. Its docstring is the description in the command's --help.

Each has `add_arguments(parser)`, and `run(args)`, which returns the exit status. A command imports Matplotlib and ROS
only where it comes to need them, since they are slow to load.
"""

COMMANDS = {
    "plan": "Compute stops, dwell times and tours for a scenario or a table of sensors",
    "sim": "Run a mission in the built-in simulator",
    "report": "Make an HTML page of a plan, a comparison or a mission",
    "compare": "Run several algorithms on one scenario",
    "sweep": "Compare algorithms or policies over many fields, while something varies",
    "algorithms": "List the algorithms and their parameters",
    "lifetime": "Study how policies keep a draining network alive",
    "doctor": "Check a robot before its first run",
    "watch": "Follow a running mission in a browser",
    "fit": "Calibrate the charging law from a mission or from measurements",
    "off": "Switch the transmitter's pin off",
    "check": "Show how a file is read, or say whether a plan is feasible",
    "export": "Write a plan as CSV, GeoJSON or waypoints",
    "world": "Write a Gazebo world for a scenario",
    "generate": "Make a random field in a paper's setting",
    "reproduce": "Run a paper's experiments",
    "compile": "Compile the search, if the install could not",
}
"""Each command's summary, in the order in which a newcomer needs them. With these, `wrsn --help` imports no command."""
