"""Birth and death in the plane (Mabrouk and Deffuant 2011), with optional crowding."""
