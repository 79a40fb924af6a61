"""The marker files of OpenSim and Motion Analysis."""
