"""Cases in the terms of other tools, with a folder for each tool."""
