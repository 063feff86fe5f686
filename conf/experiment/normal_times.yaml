# AR(1) spending under a Taylor rule with inertia.
name: normal_times
