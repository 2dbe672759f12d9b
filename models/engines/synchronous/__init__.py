"""Parts shared by automata whose cells all update at once from the block around them."""
