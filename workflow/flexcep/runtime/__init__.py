"""Running a job: its ranks, signals, checkpoints and folder, and its place in Slurm."""
