"""Writing OpenSim's MOT and STO. They are read as tables."""
