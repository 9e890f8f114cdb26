"""A study: its config, and the steps from a user's files to the cases that are solved."""
