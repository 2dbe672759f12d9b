"""The logistic automaton of Andrews 2002, sections 3 to 5."""
