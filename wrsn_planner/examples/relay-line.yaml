# The worked example of Liu, Wu, Wu and Peng, "Low-Cost Collaborative Mobile Charging for Large-Scale Wireless Sensor
# Networks", Fig. 3: with B = 80 J, b = 2 J and c = 3 J/m, four chargers cover 29 sensors. The speed is an assumption.
#   wrsn sim relay-line --algorithm psb
version: 1
objective: chargers
depot: {x: 0, y: 0}
charging: {model: contact, efficiency: 1}
vehicle: {speed_m_s: 1, move_j_per_m: 3, battery_j: 80}
demand_j: 2
sensors: relay-line.csv
