"""The monitor node's logic, with no ROS. Start with `monitor.py`, which calls the rest.

| Module | Job |
|---|---|
| `clock` | Mission time |
| `counters`, `accounts`, `ledger` | From the sensors' reports to the joules that each has received |
| `exposure`, `learning` | What the charging model promised, and where it was wrong |
| `conditions`, `chargers` | Which chargers are halted or silent |
| `progress`, `attendance`, `spells`, `relief` | Which chargers of a fleet have dropped out, and who took over |
| `meters`, `tracks` | What the chargers have spent, and where they went |
| `blocks` | Spots that could not be reached |
| `tally`, `ledger_records`, `store` | What is kept in the journal, and resuming from it |
| `verdict`, `outcome`, `health` | Whether the mission is over, its summary, and its diagnostics |
"""
