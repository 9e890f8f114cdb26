"""The extensive form: all days in one program, as the reference and the baseline."""
