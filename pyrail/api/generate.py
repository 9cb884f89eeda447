"""Makes up an instance."""

import math
import os
from pathlib import Path

from pyrail.api.load import Source, load
from pyrail.api.registry import PLANNERS
from pyrail.errors import InputError, did_you_mean
from pyrail.files.schema import Draft
from pyrail.files.write import check_unused, write_instance

_LARGEST_SCALE = 100


def generate(
    kind: str,
    path: str | os.PathLike[str] | None = None,
    *,
    scale: float = 1.0,
    seed: int = 0,
    network: Source | None = None,
    both_ways: bool = False,
) -> Draft:
    """A made-up instance of any size.

    Args:
        kind: The planner that it is for, or `works` for a renewal instance with a list of works.
        path: A new folder or workbook to write it to.
        scale: 1 is the size that the planner's paper aims at.
        seed: The same seed gives the same instance.
        network: An instance on whose network and traffic it is made.
        both_ways: For cargo: shipments go in both directions, not in one as in the paper.

    Example:
        >>> pyrail.load(pyrail.generate("cargo", scale=0.05, seed=7)).kind
        'cargo'
    """
    kinds = {name: (p, (p.generate, p.generate_on)) for name, p in PLANNERS.items()}
    kinds |= {n: (p, own) for p in PLANNERS.values() for n, own in p.other_generators.items()}
    if kind not in kinds:
        raise InputError(
            f'There is no kind "{kind}".{did_you_mean(kind, kinds)}'
            f" The kinds are {', '.join(kinds)}."
        )
    if not (math.isfinite(scale) and 0 < scale <= _LARGEST_SCALE):
        raise InputError(f"The scale must be above 0 and at most {_LARGEST_SCALE}, not {scale:g}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if both_ways and kind != "cargo":
        raise InputError(f"--both-ways is for cargo. Made-up {kind} traffic always runs both ways.")
    planner, (anew, on_network) = kinds[kind]
    place = None if path is None else Path(path).expanduser()
    if place is not None:
        check_unused(place)
    if network is None:
        draft = anew(scale, seed, **({"both_ways": True} if both_ways else {}))
    elif on_network is None:
        raise InputError(f"A made-up {kind} instance brings its own network. Leave out --network.")
    else:
        draft = on_network(load(network).dataset, scale, seed)
    if place is not None:
        write_instance(place, draft, planner.schema)
    return draft
