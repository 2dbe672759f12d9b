"""The science: models, their worlds and their theories. Nothing here knows of a page."""
