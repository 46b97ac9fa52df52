<robot name="six">
  <joint name="j0" type="revolute"><parent link="l0"/><child link="l1"/><origin xyz="0 0 0.15"/><axis xyz="0 0 1"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
  <joint name="j1" type="revolute"><parent link="l1"/><child link="l2"/><origin xyz="0 0 0.05"/><axis xyz="0 1 0"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
  <joint name="j2" type="revolute"><parent link="l2"/><child link="l3"/><origin xyz="0 0 0.45"/><axis xyz="0 1 0"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
  <joint name="j3" type="revolute"><parent link="l3"/><child link="l4"/><origin xyz="0 0 0.25"/><axis xyz="0 0 1"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
  <joint name="j4" type="revolute"><parent link="l4"/><child link="l5"/><origin xyz="0 0 0.2"/><axis xyz="0 1 0"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
  <joint name="j5" type="revolute"><parent link="l5"/><child link="l6"/><origin xyz="0 0 0.1"/><axis xyz="0 0 1"/><limit lower="-3" upper="3" velocity="1.5"/></joint>
</robot>
