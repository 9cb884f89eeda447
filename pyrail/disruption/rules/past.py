"""Planning again: what an earlier plan did before `now` is fixed, and nothing else is before it."""

from pyrail.disruption.data.instance import clock
from pyrail.disruption.rules.plan import Plan
from pyrail.errors import InputError


def hold_past(earlier: Plan, now: int) -> None:
    """Narrow the plan's horizon to what is still open at this minute."""
    horizon, turn = earlier.horizon, earlier.horizon.settings.turn_minutes
    for event, most in enumerate(horizon.max_delay):
        if most and horizon.planned[event] < now and event // 2 not in earlier.cancelled_runs:
            if least := min(earlier.time(event), now) - horizon.planned[event]:
                horizon.min_delay[event] = least
            if earlier.time(event) < now:
                horizon.max_delay[event] = least
    for taking, bringing in earlier.turns.items():
        if earlier.time(2 * taking) < now:
            horizon.moved |= {2 * taking: 2 * bringing + 1, 2 * bringing + 1: 2 * taking}
    for event in earlier.shunts():
        if earlier.time(event) + turn * (event % 2) < now:
            horizon.moved[event] = None
    for index, section in enumerate(horizon.sections):
        first, minute = section.runs.start, earlier.time(2 * section.runs.start)
        if index in earlier.cancelled:
            if minute < now or 2 * first - 1 in horizon.moved:
                horizon.sections[index] = section._replace(must_cancel=True)
        elif minute < now:
            horizon.sections[index] = section._replace(must_run=True)
            if section.first_open(minute, first - 1 in earlier.cancelled_runs) > minute:
                raise InputError(
                    f"In the start, train {horizon.day.train_of(first).id} left "
                    f"{horizon.day.origin(first).name} at {clock(minute)}, before now and into a "
                    "blockade. Set now no later than that, or close the line anew from now."
                )
