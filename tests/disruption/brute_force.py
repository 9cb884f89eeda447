"""The optimum of a tiny instance by exhaustive search, written from the manual's rules alone.

Every set of cancellations and every matching of stock is tried. Times are the least that keep the
precedences so far, and each way out of the first conflict among them is tried in turn.
An event is a run and an end: 0 its departure, 1 its arrival.
"""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import ceil, inf

MIDNIGHT = None


class BruteForce:
    def __init__(self, day, platforms, rule=None):
        """`rule(cancelled, turns)` gives a cost and precedences of the user's own, or None."""
        self.day, self.runs, self.settings, self.best = day, day.runs, day.settings, inf
        self.limited = [i for i, s in enumerate(day.stations) if s.platforms and platforms]
        self.counted = [r for r, t in enumerate(day.runs.departure) if t < day.window.stop]
        times = day.runs.departure, day.runs.arrival
        self.plan = {(r, end): int(times[end][r]) for r in self.counted for end in (0, 1)}
        patterns = (set().union(*each) for each in product(*map(self.patterns, day.trains)))
        for self.cancelled in sorted(patterns, key=len):
            if not rule and self.settings.cancel_cost * len(self.cancelled) >= self.best:
                break
            self.running = [r for r in self.counted if r not in self.cancelled]
            for cost, turns in self.matchings(self.cancelled):
                self.turns = turns
                own = rule(self.cancelled, self.turns) if rule else (0, [])
                if own and cost + own[0] < self.best:
                    self.branch(cost + own[0], [*self.precedences(), *own[1]], set())

    def patterns(self, train):
        """Each set of its runs that may be cancelled, and that leaves none stuck at a blockade."""
        own = [section for section in self.sections() if section[0] in train.runs]
        most = self.settings.max_delay_minutes
        for chosen in product(*(((), section) for section in own)):
            cancelled = set().union(*chosen)
            if not any(
                b.start <= self.runs.departure[r] < b.end - most
                for r in set(self.counted).intersection(train.runs) - cancelled
                for b in self.barred(r, cancelled)
            ):
                yield cancelled

    def sections(self):
        day, runs, sections = self.day, self.runs, []
        closed = {track for blockade in day.blockades for track in blockade.tracks}
        turn = {i for i, station in enumerate(day.stations) if station.turn}
        for path in (blockade.stations for blockade in day.blockades):
            turn |= {path[0], path[-1]}
            turn |= {s for s in path if sum(s in track.ends for track in day.tracks) > 2}
        for r in self.counted:
            if runs.first[r] or runs.origin[r] in turn:
                sections.append([])
            sections[-1].append(r)
        return [
            s
            for s in sections
            if runs.departure[s[0]] in day.window
            and closed & {runs.track[r] for r in day.train_of(s[0]).runs}
        ]

    def barred(self, r, cancelled):
        """The blockades that this run may not depart in."""
        runs = self.runs
        came = not runs.first[r] and r - 1 not in cancelled
        return [
            b
            for b in self.day.blockades
            if runs.track[r] in b.tracks
            and not (came and runs.origin[r] in b.stations[1:-1] and runs.track[r - 1] in b.tracks)
        ]

    def matchings(self, cancelled):
        """The cost of cancelling and shunting, and the departing run of each that turns."""
        day, settings, runs = self.day, self.settings, self.runs
        cuts = [r for r in self.counted if not runs.first[r]]
        freed = [r - 1 for r in cuts if r in cancelled and r - 1 not in cancelled]
        needing = [r for r in cuts if r not in cancelled and r - 1 in cancelled]
        fits = {
            a: [
                d
                for d in needing
                if (day.destination(a), day.train_of(a).stock)
                == (day.origin(d), day.train_of(d).stock)
            ]
            for a in freed
        }
        for onto in product(*([None, *fits[a]] for a in freed)):
            turns = {a: d for a, d in zip(freed, onto, strict=True) if d is not None}
            if len(set(turns.values())) == len(turns):
                shunts = [day.destination(a) for a in freed if a not in turns]
                shunts += [day.origin(d) for d in needing if d not in onto]
                cost = sum(
                    settings.shunt_cost + settings.breach_cost * (not s.shunt) for s in shunts
                )
                yield cost + settings.cancel_cost * len(cancelled), turns

    def precedences(self):
        plan, settings = self.plan, self.settings
        share = 1 - Fraction(str(settings.running_slack))
        for r in self.running:
            yield (r, 0), (r, 1), ceil((plan[r, 1] - plan[r, 0]) * share)
            if not self.runs.first[r] and r - 1 not in self.cancelled:
                yield (r - 1, 1), (r, 0), min(settings.dwell_minutes, plan[r, 0] - plan[r - 1, 1])
        yield from (((a, 1), (d, 0), settings.turn_minutes) for a, d in self.turns.items())

    def branch(self, cost, precedences, unplaced):
        time = self.plan | {MIDNIGHT: 0}
        while late := [(b, a, gap) for b, a, gap in precedences if time[b] + gap > time[a]]:
            for before, after, gap in late:
                time[after] = max(time[after], time[before] + gap)
                free = after is not MIDNIGHT and self.plan[after[0], 0] in self.day.window
                if not free or time[after] > self.plan[after] + self.settings.max_delay_minutes:
                    return
        stops = self.runs.stops_at_origin, self.runs.stops_at_destination
        total = cost + sum((time[e] - self.plan[e]) * int(stops[e[1]][e[0]]) for e in self.plan)
        if total >= self.best:
            return
        if ways := next(self.conflicts(time), None):
            for way in ways:
                self.branch(cost, precedences + way, unplaced)
        elif crowd := next(self.crowds(time, unplaced), None):
            gap = self.settings.platform_gap_minutes
            for (_, _, last, tail), (first, lead, _, _) in permutations(crowd, 2):
                self.branch(cost, [*precedences, (last, first, tail + gap + lead)], unplaced)
            for hold in crowd:
                self.branch(cost + self.settings.breach_cost, precedences, unplaced | {hold})
        else:
            self.best = total

    def conflicts(self, time):
        for r in self.running:
            for b in self.barred(r, self.cancelled):
                if b.start <= time[r, 0] < b.end:
                    yield [[(MIDNIGHT, (r, 0), b.end)]]
        for one, other in combinations(self.running, 2):
            if self.runs.track[one] == self.runs.track[other]:
                ways = self.orders(one, other)
                if ways and all(any(time[b] + g > time[a] for b, a, g in way) for way in ways):
                    yield ways

    def orders(self, one, other):
        plan, count = self.plan, self.day.tracks[self.runs.track[one]].count
        both = (one, other), (other, one)
        if self.runs.origin[one] != self.runs.origin[other]:
            meet = plan[one, 0] < plan[other, 1] and plan[other, 0] < plan[one, 1]
            return [[((r, 1), (s, 0), 0)] for r, s in both if count == 1 and not meet]
        ways, headway = [], self.settings.headway_minutes
        for r, s in both if count < 4 else ():
            gaps = [plan[s, end] - plan[r, end] for end in (0, 1)]
            if gaps[0] * gaps[1] >= 0:
                needed = [min(headway, gap) if min(gaps) >= 0 else headway for gap in gaps]
                ways.append([((r, end), (s, end), needed[end]) for end in (0, 1)])
        return ways

    def holds(self, station):
        """Each from `lead` minutes before its first event to `tail` minutes after its last."""
        runs, turn = self.runs, self.settings.turn_minutes
        for r in self.running:
            starts = runs.first[r] or (r - 1 in self.cancelled and r not in self.turns.values())
            if runs.origin[r] == station and starts:
                yield (r, 0), turn, (r, 0), 0
            if runs.destination[r] != station:
                continue
            if r in self.turns:
                yield (r, 1), 0, (self.turns[r], 0), 0
            elif runs.last[r] or r + 1 in self.cancelled:
                yield (r, 1), 0, (r, 1), turn
            else:
                yield (r, 1), 0, (r + 1, 0) if r + 1 in self.counted else (r, 1), 0

    def crowds(self, time, unplaced):
        gap = self.settings.platform_gap_minutes
        for station in self.limited:
            spans = {
                hold: range(time[hold[0]] - hold[1], time[hold[2]] + hold[3] + gap)
                for hold in self.holds(station)
                if hold not in unplaced
            }
            for span in spans.values():
                present = [hold for hold in spans if span.start in spans[hold]]
                if len(present) > (count := self.day.stations[station].platforms):
                    yield present[: count + 1]


def brute_force(day, platforms=True, rule=None):
    return BruteForce(day, platforms, rule).best
