"""Equilibria, continuation and orbits of maps and ODEs, shared by every theory.

The modules here use these terms.

kind
    A state of a site, or a species. A system's variables are the densities of kinds, or of pairs
    of kinds, and a variable is zero whenever one of its kinds is absent. (The key "kind" in a
    result is unrelated: it names the type of a branch or of a bifurcation.)
face
    A set of kinds that produces no kind outside itself, such as {empty, prey} in a predator–prey
    model. It is an invariant face of the state space, and each equilibrium lies inside one.
invader
    A way out of a face: the variables that turn positive when one absent kind is brought in,
    along with every kind that it leads to.
place
    A value of the varied parameter, rescaled so that its range runs from 0 to `RANGE_LENGTH`.
point
    An array that holds the logarithms of a face's variables, and then a place.
node
    A point on a curve of equilibria or cycles, together with its stability.

`system` defines a map or an ODE, and `trajectories` and `orbits` run it forward. `equilibria` and
`stability` work at one value of the parameter. `bifurcation` makes a whole diagram: it finds the
curves with `curve_search`, which follows each by `continuation` and marks its `special_points`.

A test written as `not x > limit` is meant to catch NaN too.
"""
