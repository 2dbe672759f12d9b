"""The three papers' data figures and tables, rebuilt, with a verdict on each claim."""
