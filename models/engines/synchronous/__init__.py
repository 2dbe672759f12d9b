"""Parts shared by automata whose cells all update at once from the block around them.

- `world.py`: `SynchronousWorld`, which a model subclasses to give its step, and the radius.
- `blocks.py`: counts the live cells in every block.
- `flips.py`: flips each cell with a probability in proportion to such a count.
- `theory.py`: the mean field and the pair approximation of any rule for up to two species.

Nothing here uses four neighbours. A block is the square of (2·radius + 1)² cells with the cell
itself at its centre, or else the whole grid. `blocks.py` and `world.py` assume the square lattice.
`theory.py` needs only the number of cells in a block, and `flips.py` assumes no geometry.
"""
