# The ten-sensor testbed of Rao et al., "Deadline-Driven Multi-node Mobile Charging", Section VII. Plan it as the paper
# does with:  wrsn plan deadline-testbed --algorithm more --param grid_m=0.3 --param slot_s=10
#
# The positions, the depot and the 1.2 m range are the paper's. It draws demands from 1-5 J and deadlines from 2-10
# minutes without listing them, so these are one such draw. It gives no alpha, beta or speed for the testbed; these are
# the assumptions of testbed.yaml.
version: 1
objective: utility
depot: {x: 3, y: 2}
charging: {model: friis, alpha: 0.0046, beta: 0.23, transmit_w: 3, range_m: 1.2}
vehicle: {speed_m_s: 0.3, move_j_per_m: 5.59}
sensors:
  - {id: n1, x: 1.15, y: 2.34, demand_j: 1.5, deadline_s: 527}
  - {id: n2, x: 1.75, y: 1.26, demand_j: 4.1, deadline_s: 242}
  - {id: n3, x: 2.35, y: 2.34, demand_j: 3.0, deadline_s: 336}
  - {id: n4, x: 3.54, y: 2.95, demand_j: 3.6, deadline_s: 499}
  - {id: n5, x: 3.55, y: 1.74, demand_j: 1.4, deadline_s: 134}
  - {id: n6, x: 4.74, y: 2.34, demand_j: 4.3, deadline_s: 328}
  - {id: n7, x: 4.48, y: 3.6, demand_j: 4.0, deadline_s: 121}
  - {id: n8, x: 2.7, y: 3.3, demand_j: 2.8, deadline_s: 466}
  - {id: n9, x: 2.7, y: 0.9, demand_j: 1.9, deadline_s: 574}
  - {id: n10, x: 3.6, y: 0.6, demand_j: 4.6, deadline_s: 135}
