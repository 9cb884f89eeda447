% The upper level alone, with the proxy for traffic, in the strongest formulation that we have.
%
% Source: Lidén and Aronsson (2021), the problem of (1) to (15). The proxy cares only for which
% tasks overlap, not for when. Variables by period let the linear relaxation blend many shifted
% copies of one schedule, and so see overlaps that no schedule has. The variables here are the
% offsets between tasks of different projects, which no shift changes.
include "timing_by_start.mzn";
include "proxy_data.mzn";
include "schedule_output.mzn";

% ---- Derived data ----

% The tasks of different projects that can meet.
test can_meet(int: i, int: j) = project_of[i] != project_of[j]
    /\ can_do[project_of[i]] /\ can_do[project_of[j]]
    /\ earliest[i] < latest[j] + duration[j] /\ earliest[j] < latest[i] + duration[i];
array[int] of tuple(int, int): pair = [(i, j) | i, j in TASK where i < j /\ can_meet(i, j)];
set of int: PAIR = index_set(pair);
array[TASK, TASK] of int: pair_of = array2d(TASK, TASK,
    [sum (n in PAIR where pair[n] = (i, j)) (n) | i, j in TASK]);

% The least and most periods from the start of task i to that of task j, in one project.
function int: least_gap(int: i, int: j) = if i <= j
    then sum (w in i..j - 1) (duration[w] + min_rest[w]) else -most_gap(j, i) endif;
function int: most_gap(int: i, int: j) = if i <= j
    then sum (w in i..j - 1) (duration[w] + max_rest[w]) else -least_gap(j, i) endif;

% What it saves if a period of this task lies under a task of higher rank.
array[TASK] of float: heaviest = [max([0.0] ++ [blocking[w, l] | l in BLOCKED]) | w in TASK];
array[TASK] of float: shared_cost = [lower_price * heaviest[w] + disturbed_period_cost | w in TASK];
test outranks(int: j, int: i) = heaviest[j] > heaviest[i] \/ (heaviest[j] = heaviest[i] /\ j < i);

% ---- Variables ----

% For a pair (i, j), whether at[j] - at[i] >= d, for each d from "overlaps i's first period" to
% "starts once i has ended".
int: longest = max(duration);
array[PAIR, 1 - longest..longest] of var 0..1: ahead;

function int: least_offset(int: i, int: j) = earliest[j] - latest[i];
function int: most_offset(int: i, int: j) = latest[j] - earliest[i];
function set of int: offsets(int: i, int: j) = 1 - duration[j]..duration[i];

% Whether at[j] - at[i] >= d, for a d in offsets(i, j).
function var int: offset_from(int: i, int: j, int: d) =
    if d <= least_offset(i, j) then 1 elseif d > most_offset(i, j) then 0
    elseif i < j then ahead[pair_of[i, j], d] else 1 - ahead[pair_of[j, i], 1 - d] endif;

% Whether task j works in the period that lies u after task i's start, were both done.
function var int: covers(int: j, int: i, int: u) =
    offset_from(i, j, u + 1 - duration[j]) - offset_from(i, j, u + 1);
function var int: overlap(int: i, int: j) =
    offset_from(i, j, 1 - duration[j]) - offset_from(i, j, duration[i]);
function var int: cancelled(int: i) = 1 - done[project_of[i]];
function set of int: meeting(int: i, int: p) = {j | j in tasks_of[p] where can_meet(i, j)};

% ---- Offsets ----

constraint forall (n in PAIR) (
    let {
        int: i = pair[n].1; int: j = pair[n].2;
        set of int: open = offsets(i, j) intersect least_offset(i, j) + 1..most_offset(i, j);
    } in
    forall (d in 1 - longest..longest where not (d in open)) (ahead[n, d] = 0)
    /\ forall (d in open where d + 1 in open) (ahead[n, d] >= ahead[n, d + 1])
    /\ (card(open) > 0 ->
        at[j] - at[i] >= least_offset(i, j) + sum (d in open) (
            (if d = min(open) then d - least_offset(i, j) else 1 endif) * ahead[n, d])
        /\ at[j] - at[i] <= min(open) - 1 + sum (d in open) (
            (if d = max(open) then most_offset(i, j) - d + 1 else 1 endif) * ahead[n, d]))
);

% (14), (15) again, on the offsets. They change no solution, but make the relaxation tight: how
% one pair lies limits how every other pair of the same two projects can.
constraint forall (n in PAIR, i in tasks_of[project_of[pair[n].1]], j in tasks_of[project_of[pair[n].2]]
    where (i, j) != pair[n] /\ pair_of[i, j] > 0) (
    let {
        int: a = pair[n].1; int: b = pair[n].2;
        int: gain = least_gap(b, j) - most_gap(a, i);
    } in forall (d in offsets(a, b) where
        d + gain in offsets(i, j) \/ (d = 1 - duration[b] /\ d + gain > duration[i])) (
        if d > most_offset(a, b) then true
        else offset_from(a, b, d) <= offset_from(i, j, min(d + gain, duration[i])) endif
    )
);

% ---- Resources ----

% (8) Use is at its peak when some task starts.
constraint :: "resource use" forall (i in TASK, u in uses[i] where can_do[project_of[i]]) (
    let { int: k = use_pool[u] } in rival[k] = 0 -> (
        use_amount[u] * done[project_of[i]] <= peak[k] /\
        use_amount[u] + sum (p in PROJECT where exists (j in meeting(i, p)) (usage(j, k) > 0)) (
            let {
                int: most = max (j in meeting(i, p)) (usage(j, k));
                var 0..most: beside;
                constraint beside >= sum (j in meeting(i, p)) (usage(j, k) * covers(j, i, 0))
                    - most * (cancelled(i) + 1 - done[p]);
            } in beside
        ) <= peak[k] + use_amount[u] * cancelled(i)
    )
);

% Two tasks overlap only if the peak reaches the sum of their needs. Branching on these steps of
% the peak settles many pairs at once.
constraint forall (k in POOL where rival[k] = 0) (
    let {
        array[PAIR] of int: need = [
            if usage(x.1, k) * usage(x.2, k) > 0 then usage(x.1, k) + usage(x.2, k) else 0 endif
            | x in pair];
        array[int] of int: step = [least_peak[k]] ++ [n | n in {n | n in need} where n > least_peak[k]];
        array[2..length(step)] of var 0..1: reached;
    } in
    peak[k] >= step[1] + sum (s in 2..length(step)) ((step[s] - step[s - 1]) * reached[s])
    /\ forall (s in 3..length(step)) (reached[s - 1] >= reached[s])
    /\ forall (s in 2..length(step), n in PAIR where need[n] = step[s]) (
        overlap(pair[n].1, pair[n].2) <= reached[s] + cancelled(pair[n].1) + cancelled(pair[n].2)
    )
);

constraint :: "exclusion" forall (x in pair where
    exists (u in uses[x.1] where rival[use_pool[u]] > 0) (usage(x.2, rival[use_pool[u]]) > 0)) (
    overlap(x.1, x.2) <= cancelled(x.1) + cancelled(x.2)
);

% ---- Costs ----

% (10), (11) Each period counts for its task of highest rank. The others' are hidden: period u of
% task i lies under a task of project p.
set of int: UNIT = 0..longest - 1;
array[TASK, UNIT, PROJECT] of var 0..1: under;
array[TASK, UNIT] of var 0..1: hidden;
constraint :: "largest blocking" forall (i in TASK, u in UNIT) (
    hidden[i, u] <= sum (p in PROJECT) (under[i, u, p]) /\ hidden[i, u] <= done[project_of[i]]
    /\ forall (p in PROJECT) (
        if u >= duration[i] \/ shared_cost[i] = 0.0 then under[i, u, p] = 0
        else under[i, u, p] <= done[p] /\ under[i, u, p] <= done[project_of[i]]
            /\ under[i, u, p] <= sum (j in meeting(i, p) where outranks(j, i)) (covers(j, i, u))
        endif
    )
);

% For each size of blocking: the periods that have at least that much are no fewer than any two
% projects alone would cause. This too changes no solution. The relaxation knows a pair of projects
% almost exactly, and this lets that carry over to all of them.
function var int: periods_of(int: i) = duration[i] * done[project_of[i]];
constraint forall (top in TASK where shared_cost[top] > 0.0
    /\ forall (j in TASK where heaviest[j] = heaviest[top]) (top <= j), p, q in PROJECT where p < q) (
    let { set of int: heavy = {i | i in TASK where heaviest[i] >= heaviest[top]} } in
    sum (i in heavy) (periods_of(i) - sum (u in UNIT) (hidden[i, u]))
    >= sum (i in heavy where project_of[i] in {p, q}) (
        periods_of(i) - sum (u in UNIT) (under[i, u, p + q - project_of[i]])
    )
);

var Amount: traffic :: add_to_output = sum (w in TASK) (
    price(shared_cost[w]) * (periods_of(w) - sum (u in UNIT) (hidden[w, u]))
    % (12)
    + price(upper_price * duration[w] * sum (l in BLOCKED) (blocking[w, l])) * done[project_of[w]]
);
var Amount: cost = works + traffic;

solve :: seq_search([
    int_search(done, input_order, indomain_max),
    int_search(at, dom_w_deg, indomain_min),
    int_search(array1d(under) ++ array1d(hidden), input_order, indomain_max),
    int_search(peak, input_order, indomain_min)
]) :: restart_luby(250) minimize cost;
