"""The monitors of `sites` and `headroom`: their progress lines, checkpoints and resuming."""
