"""The command line, the server, the scheduler that runs worlds, and the views."""
