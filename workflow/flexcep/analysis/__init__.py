"""The siting questions: `sites/` ranks where a large load can go, and `headroom/` how much fits."""
