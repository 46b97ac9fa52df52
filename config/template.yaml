# One operator and one cobot at a bench. Every value here is an example: put in your own, then run
# `cobot-alloc check` on this file. All the keys are in docs/cell-file.md.
# Positions are in the cell frame, whose z = 0 is the bench top. Paths are relative to this file.
version: 1
# name: my cell           # shown in reports; omitted, it is the file's name

units:                    # of this file; speeds are always m/s, and the times in `safety` seconds
  length: m               # or cm, mm
  time: s                 # or min
  angle: deg              # or rad

safety:                   # supplements the cobot's certified functions; it is not safety-rated
  v_r: 0.5                # the arm's full speed
  v_slow: 0.25            # its speed while a hand is nearer than d_s
  t_s_max: 0.3            # time to stop from 1 m/s: measure it on your arm, with its load
  t_r: 0.1                # from a hand's move to the monitor's command
  command_delay: 0.02     # from that command to the arm's braking: measure it on your controller
  intrusion: 0.04         # how far fingers reach before the camera makes them out
  z_d: 0.01               # uncertainty of the operator's position
  z_r: 0.005              # uncertainty of the arm's position
  # d_s: 0.8              # slow down below this separation; omitted, it follows from the above
  d_stop: 0.15            # stop below this separation; `check` says if the arm moves at contact

planning:
  slowdown: overlap       # plan for the run; `whole_task` is the paper's rule, with proofs
  variation: 0.15         # the operator's times are expected to vary by this share, up or down

robot:                    # omit it to plan from the distances between tasks alone
  model: ur5e             # or `urdf: arm.urdf` for any other serial arm: see docs/robots.md
  base: {xyz: [0, 0.6, 0], rpy: [0, 0, 0]}
  tool_length: 0.1        # from the flange to the tool's tip
  max_acceleration: 5     # of each joint, always in rad/s^2; UR's MoveIt configuration has 5
  # joint_limits: joint_limits.yaml   # MoveIt's file, for limits that differ from joint to joint
  max_tilt: 5             # a carried part stays this level; a task's own `max_tilt` goes before it
  # link_radius: 0.12     # widens every link to at least this, to cover cables and hoses
  # gripper: {close: gripper/close, open: gripper/open}   # tool steps, for tasks with a `pick`

# obstacles:              # boxes that the arm must go round, each by its centre
#   - {name: vice, xyz: [-0.4, 0.4, 0.1], size: [0.15, 0.15, 0.2]}

cameras:                  # together they should see all the space within d_s of the arm
  - name: top
    image: camera/image_raw
    pose: {xyz: [0, 0.4, 2.8], rpy: [180, 0, 0]}       # x right, y down, z forward: looking down
    intrinsics: {fx: 320, fy: 320, cx: 320, cy: 240}   # or `camera_info: camera/camera_info`
    open_sides_occupied: true   # someone may stand just out of view, so keep the edges d_s from the arm
    # closed_sides: [top]    # only where a wall or a guard keeps everyone out
    # reference: empty.png   # the bench without the operator, from `cobot-alloc capture`

tasks:                    # a list, or a spreadsheet: `tasks: tasks.csv`
  - id: base
    label: Clamp the base plate       # what the operator reads
    position: [-0.6, -0.3, 0]
    operator: 8                       # no `cobot` time, so the cobot cannot do it
  - id: bearing
    label: Press in the bearing
    # pick: [0.5, 0.5, 0]             # where its part is fetched
    position: [0.4, 0.3, 0]
    operator: 9
    cobot: 7                          # at full speed; `auto` leaves it to the motion
  - id: shaft
    label: Fit the shaft
    position: [-0.5, -0.2, 0]
    operator: 7
    after: [base, bearing]            # these must end first
  - {id: grease, label: Grease the cover, position: [0.3, 0.2, 0], operator: 8, cobot: 6}
  - {id: cover, label: Screw on the cover, position: [-0.2, 0.15, 0], operator: 10, cobot: 8, after: [shaft, grease]}
