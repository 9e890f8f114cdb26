"""Running a command on MPI ranks: starting them, watching them, and ending them together.

`launch.py` starts them, and `world.py` is what each then sees.
"""
