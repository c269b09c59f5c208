# A TurtleBot3 with its own bringup and no Nav2. Keep the scenario's speed_m_s at 0.22 or less.
# Copy this file, edit it, check it with  wrsn doctor my_robot.yaml  and run:
#   ros2 launch wrsn_planner robot.launch.py config:=my_robot.yaml
# docs/deployment.md explains the choices, and docs/ros.md lists every parameter.

/**/planner:
  ros__parameters:
    scenario: kit           # your scenario file, by its full path
    algorithm: joint
    margin_m: 0.05          # how far from a stop the robot may end up

/**/executor:
  ros__parameters:
    base: cmd_vel
    stamped_cmd_vel: true   # false if the base runs Humble
    battery_scale: percent
    odom_origin: depot      # depot: odometry is zero at the depot. tf: a localiser gives the map. map: no offset
    odom_yaw_rad: 0.0       # with depot: the robot's heading on the map when odometry is zero
    autostart: false        # wait for:  ros2 service call /executor/start std_srvs/srv/Trigger
    report_patience_s: 15.0 # longer than a board takes to send its first two packets

/**/transmitter:
  ros__parameters:
    line: -1                # the BCM number of the pin, such as 17. The node does not start until this is set.
    chip: auto
    active_low: false       # true for a relay board that is on when its input is low
    warm_up_s: 0.5
    max_on_s: 600.0

/**/access_point:
  ros__parameters:
    port: ""                # a name under /dev/serial/by-id; wrsn doctor lists them. /dev/ttyUSB0 is the lidar.
    nodes: "1=s1, 2=s2, 3=s3, 4=s4, 5=s5, 6=s6"   # each board's switch setting, and its id in the scenario
