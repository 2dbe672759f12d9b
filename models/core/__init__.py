"""What a model declares, and the worlds and runs that every model shares.

To add a model, read `model.py` and then `world.py`.
"""
