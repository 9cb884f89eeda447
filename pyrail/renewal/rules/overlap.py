"""With `overlap = "add"`, the blockings of a track add up, to at most its capacity."""

from collections import defaultdict
from collections.abc import Iterator

from pyrail.renewal.data.activities import Activities
from pyrail.renewal.rules.rule import Bar, Pool, Rule, whole_pool


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    instance, task = activities.instance, activities.tasks[w]
    for link, trains in instance.links_in(task.blockings if instance.adds_up else ()).items():
        if trains > instance.network.capacity[instance.network.link_index[link]] + 1e-9:
            rule = f'overlap = "add", as {task.name} blocks more than all of {link}'
            yield Bar(rule, w, task.worked(task.starts, 0, activities.horizon.seconds) > 0)


def _pools(activities: Activities) -> Iterator[Pool]:
    network, blockers = activities.instance.network, defaultdict[int, dict[int, float]](dict)
    for w, task in enumerate(activities.tasks if activities.instance.adds_up else ()):
        for track, trains in task.blockings:
            blockers[track][w] = trains
    for track, amounts in sorted(blockers.items()):
        link = network.link_of_track[track]
        same = track - 1 in network.tracks_of[link] and blockers.get(track - 1) == amounts
        if not same and len({activities.tasks[w].job for w in amounts}) > 1:
            name = f"link {network.links[link]}"
            yield whole_pool(f'overlap = "add" on {name}', name, network.capacity[link], 0, amounts)


RULE = Rule(bars=_bars, pools=_pools)
