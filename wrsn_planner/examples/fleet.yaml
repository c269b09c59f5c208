# Three robots in a made-up store. They start from berths in the bay, and share one door and three narrow aisles.
#   wrsn plan fleet --plot
#   wrsn sim fleet
version: 1
preset: powercast
objective: makespan
depot: {x: 1.0, y: 2.6, yaw: 0}
fleet: {chargers: 3}
obstacles:
  # The outer walls.
  - {line: [[0, 0], [9, 0], [9, 5.2], [0, 5.2], [0, 0]], thickness_m: 0.1}
  # The wall between the bay and the store, with a door for one robot at a time.
  - {line: [[2.6, 0], [2.6, 2.1]], thickness_m: 0.1}
  - {line: [[2.6, 3.1], [2.6, 5.2]], thickness_m: 0.1}
  # Two shelves.
  - [[4.4, 1.3], [7.6, 1.3], [7.6, 1.9], [4.4, 1.9]]
  - [[4.4, 3.3], [7.6, 3.3], [7.6, 3.9], [4.4, 3.9]]
demand_j: 0.4
sensors:
  - {id: south-1, x: 5.0, y: 1.35}
  - {id: south-2, x: 7.0, y: 1.35}
  - {id: south-wall, x: 6.0, y: 0.05}
  - {id: middle-1, x: 5.4, y: 1.85}
  - {id: middle-2, x: 6.8, y: 3.35}
  - {id: far-wall, x: 8.95, y: 2.6}
  - {id: north-1, x: 4.9, y: 3.85}
  - {id: north-2, x: 7.2, y: 3.85}
  - {id: north-wall, x: 6.1, y: 5.15}
