"""From a video to what moves in it: a person's joints, or else optical flow."""
