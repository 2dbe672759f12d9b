"""A server's limit on the individuals in a world, which may be lower than the model's own."""

from quadrat.models.core.world import World


def describe_population_limit(most_individuals: float) -> str:
    return f"the population passed this server's limit of {most_individuals:,}"


def halt_if_over_limit(world: World, most_individuals: float) -> None:
    """Halt a world that has outgrown the limit, as it would halt itself at its model's."""
    if world.individuals > most_individuals:
        world.halted = describe_population_limit(most_individuals)
