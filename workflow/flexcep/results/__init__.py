"""Result files, and the independent check of what they say."""
