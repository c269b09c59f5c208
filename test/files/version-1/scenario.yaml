version: 1
objective: energy
depot: {x: 0.5, y: 0.0}
charging: {model: friis, transmit_w: 5.0, range_m: 3.0, beam_deg: 90.0, alpha: 4.0, beta: 1.0}
vehicle: {speed_m_s: 1.0, move_j_per_m: 2.0, accel_m_s2: 0.5, travel_w: 0.1, battery_j: 500.0, radius_m: 0.2, standoff_m: 0.25}
fleet: {chargers: 2, charger_efficiency: 0.5, pack_j: 10.0}
origin: {latitude: 48.0, longitude: 11.0}
perpetual: {threshold: 0.3, duration_s: 1000.0}
obstacles:
- - [2.0, -1.0]
  - [3.0, -1.0]
  - [3.0, 1.0]
simulation:
  seed: 1
  power_scale: 0.6
  parking_error_m: 0.01
  report_loss: 0.1
  arrivals:
  - {at_s: 4.0, id: late, x: 1.0, y: 4.0, demand_j: 1.0}
  speed_scale: {c1: 0.9}
  silent: [b]
sensors:
- {id: '007', x: 6.0, y: 0.0, demand_j: 2.0, deadline_s: 300.0}
- {id: b, x: 6.0, y: 4.0, demand_j: 3.0, capacity_j: 50.0, level_j: 10.0, drain_w: 0.001}
