"""Other people's formats, in and out, with a folder for each."""
