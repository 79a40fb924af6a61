"""Dynamic time warping: steps, regions, kernels, anchors, multiscale, subsequence."""
