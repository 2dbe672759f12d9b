"""What one server allows its visitors."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from quadrat.models.base.errors import InputError
from quadrat.models.base.numbers import parse_integer
from quadrat.models.core.runs import Run


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


@dataclass(frozen=True)
class Limits:
    """The defaults are for a server that only its own machine can reach."""

    visitors: int = 100
    size: int = 4096
    population: int = 2_000_000
    map_runs: int = 100_000
    upload_kb: int = 20_000
    idle_minutes: int = 24 * 60

    @classmethod
    def checked(cls, address: str, shared: bool, given: Mapping[str, object]) -> "Limits":
        """`shared` says that a proxy brings visitors from elsewhere."""
        chosen = {
            each.name: parse_integer(
                f"max-{each.name}".replace("_", "-"), given[f"max_{each.name}"], (1, 10**9)
            )
            for each in fields(cls)
            if given.get(f"max_{each.name}") is not None
        }
        return replace(cls() if is_loopback(address) and not shared else CLASSROOM, **chosen)

    def check(self, run: Run) -> None:
        for each in run.with_twin():
            size = each.values.get("size", 0)
            if size > self.size:
                raise InputError(
                    f"size={size} is over this server's limit of {self.size}", ["size"]
                )
            if (count := each.model.individuals(each.values)) > self.population:
                raise InputError(
                    f"that world starts with {count:,.0f} individuals, over this server's limit "
                    f"of {self.population:,}",
                    ["initial_population", "size"],
                )

    def check_upload(self, content: bytes) -> None:
        if len(content) > 1000 * self.upload_kb:
            raise InputError(f"that file is over this server's limit of {self.upload_kb:,} kB")


CLASSROOM = Limits(
    visitors=40, size=512, population=120_000, map_runs=2000, upload_kb=2000, idle_minutes=20
)
