"""What a visitor sees, as plain data that the scripts in assets/web draw.

A page sends commands to its `PageController`, which applies them to the open `Tab`. A `Presenter`
turns that tab into named parts, such as "world" and "controls". The parts that have changed go
back to the page in a packet. The scripts read every key of every part by name.
"""
