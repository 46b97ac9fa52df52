# Node parameters, at their defaults. Copy this file and pass it as `params:=`.
# The cell itself (safety, robot, cameras, tasks) is in the cell file.

/**:
  ros__parameters:
    # The robot. The executor and the gate must agree, so these are set for all nodes.
    driver: topics               # topics, ros2_control or ur
    controller: ""               # "": joint_trajectory_controller, or scaled_joint_trajectory_controller for ur
    slider_service: io_and_status_controller/set_speed_slider   # ur
    trajectory_topic: joint_trajectory                          # topics
    speed_topic: robot/speed                                    # topics
    speed_format: fraction       # topics: fraction (Float64), percent32 (Int32) or percent16 (Int16)
    watchdog: 0.2                # seconds of silence from a peer after which the robot stops

/**/planner:
  ros__parameters:
    time_limit: 5.0              # seconds for the cycle's plan
    replan_time_limit: 0.2
    seed: 0

/**/executor:
  ros__parameters:
    autostart: false             # start work without a start request
    cycles: 1                    # cycles for each start; 0 is without end
    replan: true
    journal: auto                # a file, auto (below ~/.local/state/cobot_alloc) or none

/**/ssm_monitor:
  ros__parameters:
    palm_model: true             # use the palm model if it is there
    learn_reference: false       # simulation only: take every camera's first frame as its reference

/**/speed_gate:
  ros__parameters:
    require_executor: true       # false: only scale a robot that something else moves

/**/operator_page:
  ros__parameters:
    host: 127.0.0.1              # any other address needs a token
    port: 8077
    token: ""                    # "": made at start and printed with the address

/**/recorder:
  ros__parameters:
    bag: ""                      # a new folder; the launch argument `record` sets it
    compress: false              # zstd: smaller, for some milliseconds of CPU a frame

/**/sim_cell:
  ros__parameters:
    seed: 0
    variation: 0.15              # the operator takes 1 +- this times the stated time
    confirm: true                # false: a person confirms the operator's tasks
    frame_rate: 30.0

/**/gazebo_cell:
  ros__parameters:
    seed: 0
    variation: 0.15              # as for sim_cell
    confirm: true
