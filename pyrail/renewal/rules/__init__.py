"""The optional rules, a file for each: its table, its validation and its model data."""

from pyrail.renewal.rules import (
    baseline,
    budgets,
    embargoes,
    exclusions,
    overlap,
    resources,
    ties,
    windows,
    work_costs,
)

# Resources come first, so that each one's pool has its own number.
RULES = (
    resources.RULE,
    windows.RULE,
    ties.RULE,
    embargoes.RULE,
    overlap.RULE,
    exclusions.RULE,
    work_costs.RULE,
    budgets.RULE,
    baseline.RULE,
)
