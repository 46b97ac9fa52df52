<?xml version="1.0"?>
<package format="3">
  <name>ur_dashboard_msgs</name>
  <version>0.0.0</version>
  <description>A stand-in for ur_dashboard_msgs, for tests on machines without it.</description>
  <maintainer email="maintainers@cobot-alloc.invalid">The cobot_alloc maintainers</maintainer>
  <license>MIT</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
