"""The cost matrix, the signals and the timeline."""
