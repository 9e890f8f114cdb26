"""What the results say. `gather.py` reads a study's folder into `findings.Findings`."""
