"""Running a command on MPI ranks: starting them, watching them, and ending them together."""
