"""`quadrat serve`: the Panel server, and the socket to each page."""
