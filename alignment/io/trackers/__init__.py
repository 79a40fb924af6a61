"""The output of pose trackers and suits."""
