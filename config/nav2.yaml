# A base under Nav2's stock bringup, with a localiser. The scenario's coordinates are those of Nav2's map.
# Copy this file, edit it, check it with  wrsn doctor my_robot.yaml  and run:
#   ros2 launch wrsn_planner robot.launch.py config:=my_robot.yaml
# docs/deployment.md explains the choices, and docs/ros.md lists every parameter.

/**/planner:
  ros__parameters:
    scenario: kit           # your scenario file, by its full path
    algorithm: joint
    margin_m: 0.25          # how far from a stop the robot may end up

/**/executor:
  ros__parameters:
    base: nav2
    odom_origin: tf
    cmd_vel_topic: cmd_vel_nav   # aiming then passes through Nav2's smoother and collision monitor
    stop_topic: cmd_vel     # where the base itself listens, so that it can be stopped when Nav2 is dead
    stamped_cmd_vel: false  # as Nav2's enable_stamped_cmd_vel: true on Kilted, and for a TurtleBot3 on Jazzy
    battery_scale: auto     # percent for a TurtleBot3
    accept_radius_m: 0.4
    follow_corners: true    # false is faster, if Nav2's map has every obstacle of the scenario
    sensor_radius_m: 0.05   # stops keep off sensors, which a lidar sees; 0 if the robot may drive over them
    dock_id: ""             # a dock of the docking server, to refill on; put the depot at its staging pose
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
    port: ""                # a name under /dev/serial/by-id; wrsn doctor lists them
    nodes: "1=s1, 2=s2, 3=s3, 4=s4, 5=s5, 6=s6"   # each board's switch setting, and its id in the scenario
