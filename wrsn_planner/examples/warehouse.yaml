# A made-up store room with every limit of a real robot: shelves to drive round, a stand-off, a beam and a battery.
version: 1
preset: powercast
depot: {x: 1, y: 1}
vehicle: {battery_j: 450}
obstacles:
  - [[3, 2.5], [11, 2.5], [11, 3.5], [3, 3.5]]
  - [[3, 6], [11, 6], [11, 7], [3, 7]]
  - [[13, 0], [13.3, 0], [13.3, 6], [13, 6]]
demand_j: 0.04
sensors: warehouse.csv
