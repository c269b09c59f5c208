# A made-up office: three rooms and a store off a corridor, with walls that absorb and sensors at several heights.
#   wrsn plan office --plot --shade
version: 1
preset: powercast-indoor
depot: {x: 0.8, y: 4.5}
obstacles:
  # The outer walls.
  - [[-0.15, -0.15], [12.15, -0.15], [12.15, 9.15], [-0.15, 9.15], [-0.15, 9], [12, 9], [12, 0], [-0.15, 0]]
  - [[-0.15, 0], [0, 0], [0, 9], [-0.15, 9]]
  # Both sides of the corridor, with two doors each.
  - [[0, 3.5], [3.2, 3.5], [3.2, 3.65], [0, 3.65]]
  - [[4.2, 3.5], [6.4, 3.5], [6.4, 3.65], [4.2, 3.65]]
  - [[7.4, 3.5], [12, 3.5], [12, 3.65], [7.4, 3.65]]
  - [[0, 5.35], [1.6, 5.35], [1.6, 5.5], [0, 5.5]]
  - [[2.6, 5.35], [9.4, 5.35], [9.4, 5.5], [2.6, 5.5]]
  - [[10.4, 5.35], [12, 5.35], [12, 5.5], [10.4, 5.5]]
  # Between the rooms, and a cabinet.
  - [[5.2, 0], [5.35, 0], [5.35, 3.5], [5.2, 3.5]]
  - [[7, 5.5], [7.15, 5.5], [7.15, 9], [7, 9]]
  - [[8.6, 1.3], [10.6, 1.3], [10.6, 1.9], [8.6, 1.9]]
sensors:
  - {id: desk-1, x: 0.1, y: 1.2, z: 0.75}
  - {id: desk-2, x: 2.4, y: 0.1, z: 0.75}
  - {id: door-1, x: 2.6, y: 3.45, z: 0.3}
  - {id: rack-1, x: 5.15, y: 1.5, z: 0.4}
  - {id: rack-2, x: 5.4, y: 1.9, z: 0.4}
  - {id: store-1, x: 9.5, y: 1.25, z: 0.3}
  - {id: store-2, x: 11.9, y: 2.8, z: 0.9}
  - {id: hall, x: 11.9, y: 4.5, z: 0.3}
  - {id: window-1, x: 10.5, y: 8.9, z: 0.9}
  - {id: plant, x: 7.25, y: 7.4, z: 0.2}
  - {id: board, x: 6.95, y: 6.9, z: 1.0}
  - {id: window-2, x: 3.5, y: 8.9, z: 0.9}
  - {id: desk-3, x: 0.1, y: 7.2, z: 0.75}
  - {id: door-2, x: 4.6, y: 5.55, z: 0.3}
