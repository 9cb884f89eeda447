% The upper level of renewal planning: when each task works, given what the lower level has told
% us about the cost of traffic.
%
% Source: Lidén and Aronsson (2021), sections 2.3 and A.2. A day's traffic cost is convex in the
% capacity taken away, so each day that traffic/route.mzn has solved gives a cut: a linear lower
% bound, whose slopes are the prices lambda. pyrail adds cuts and solves again until this model's
% traffic cost is the real one. That is Benders decomposition.
%
% On a large instance it re-solves one corridor or a few weeks, with the other tasks held still.
% Its linear relaxation gives the bound.
include "timing_by_period.mzn";
include "schedule_output.mzn";

% ---- Data ----

bool: adds_up;  % whether the blockings on one link add up, rather than share the possession

% A spot is some tracks at some time of a day, which are always blocked alike. A blocker is a task
% with the starts that make it block the spot by a certain amount.
array[int] of PERIOD: spot_period;
set of int: SPOT = index_set(spot_period);
array[SPOT] of set of int: blockers;
array[int] of TASK: blocker_task;
array[index_set(blocker_task)] of set of int: blocker_starts;
array[index_set(blocker_task)] of int: blocking;  % b, in whole units

% The sizes that a spot's blocking can have, rising.
array[SPOT] of set of int: levels;
array[int] of int: level_size;
set of int: LEVEL = index_set(level_size);

% The days on which there is a choice. The others cost `settled_traffic` in all.
array[int] of string: day_name;
set of int: DAY = index_set(day_name);
array[DAY] of float: dearest_day;
float: settled_traffic;

% A cut: the day costs at least its floor, plus the price of each level that is reached.
array[int] of DAY: cut_day;
set of int: CUT = index_set(cut_day);
array[CUT] of float: cut_floor;
array[CUT] of set of int: cut_terms;
array[int] of LEVEL: term_level;
array[index_set(term_level)] of float: term_price;

% ---- Variables ----

array[LEVEL] of var 0..1: reached :: add_to_output;
% F: a day's traffic cost, beyond that of the same day with no task.
array[DAY] of var nothing..ceiling: day_cost :: add_to_output;
constraint forall (d in DAY) (day_cost[d] <= price(dearest_day[d]));

% ---- Rules ----

function var int: blocks(int: b) = starts_within(blocker_task[b], blocker_starts[b]);

% A level is reached if a task that blocks that much works. A project works on one at a time.
constraint :: "possession" forall (s in SPOT, v in levels[s]) (
    forall (p in {project_of[blocker_task[b]] | b in blockers[s] where blocking[b] >= level_size[v]}) (
        reached[v] >= sum (b in blockers[s] where
            project_of[blocker_task[b]] = p /\ blocking[b] >= level_size[v]
        ) (blocks(b))
    )
);

constraint :: "blockings add up" forall (s in SPOT where adds_up) (
    forall (v in levels[s] where v + 1 in levels[s]) (reached[v] >= reached[v + 1])
    /\ sum (v in levels[s]) (
        (level_size[v] - if v - 1 in levels[s] then level_size[v - 1] else 0 endif) * reached[v]
    ) >= sum (b in blockers[s]) (blocking[b] * blocks(b))
);

constraint :: "traffic" forall (c in CUT) (
    day_cost[cut_day[c]] >=
        price(cut_floor[c]) + sum (i in cut_terms[c]) (price(term_price[i]) * reached[term_level[i]])
);

% ---- Costs and search ----

var Amount: traffic :: add_to_output = price(settled_traffic) + sum(day_cost);
var Amount: cost = works + traffic;

solve :: seq_search([
    int_search(done, input_order, indomain_max),
    int_search(start, dom_w_deg, indomain_min),
    int_search(reached ++ peak, input_order, indomain_min),
    amount_search(day_cost, input_order, indomain_split)
]) :: restart_luby(250) minimize cost;
