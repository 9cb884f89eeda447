% The rules that both levels share: (1) to (9) of the paper named in macro.mzn.
% A rule of your own needs no edit here: see vocabulary.mzn.
%
% The paper switches a rule off with one large constant, beta. Here each rule has the least
% constant that serves, and decisions are 0 or 1, so that the linear relaxation is tight.
include "data.mzn";

% ---- Decisions

% (1) No event is early.
array[EVENT] of var int: delay :: add_to_output = [let { var 0..latest[e]: d } in d | e in EVENT];
% The paper's c.
array[SECTION] of var 0..1: cancelled :: add_to_output;
% Whether a departure onto a closed path waits until it opens.
array[ENTRY] of var 0..1: waits;
% Whether a train ends early at a cut and frees its stock, or starts late there and needs some.
array[CUT] of var 0..1: frees;
array[CUT] of var 0..1: needs;
% The paper's b, y_in and y_out.
array[TURN] of var 0..1: short_turn :: add_to_output;
array[CUT] of var 0..1: to_yard;
array[CUT] of var 0..1: from_yard;
% The paper's u: whether the other run of a pair goes first.
array[FOLLOWING] of var 0..1: other_leads;
array[OPPOSED] of var 0..1: other_crosses_first;

function var int: is_cancelled(EVENT: e) =
    if section[e] = 0 then 0 else cancelled[section[e]] endif;

% Event f comes at least `gap` after event e, unless `excused` is 1 or more.
predicate after(EVENT: e, EVENT: f, int: gap, var int: excused) =
    let {
        int: shortfall = planned[e] + gap - planned[f];
        int: worst = shortfall + latest[e];
    } in
    if worst > 0 then delay[f] >= delay[e] + shortfall - worst * excused endif
    % Implied, but far stronger where `excused` is a fraction.
    /\ if shortfall > 0 /\ latest[e] > 0 then delay[f] >= shortfall * (1 - excused) endif;

% ---- Trains

constraint :: "forced cancellations" forall (s in SECTION where must_cancel[s]) (cancelled[s] = 1);

% (2), (4) Delay is handed on, less the slack in running or dwelling, but not to a cancelled run.
constraint :: "running and dwell times" forall (e in EVENT where follows[e]) (
    after(
        e - 1, e, planned[e] - planned[e - 1] - slack[e],
        if section[e] = section[e - 1] then 0 else is_cancelled(e) endif
    )
);

% A train enters the closed path before it closes or once it opens, or it is on its way out.
constraint :: "blockade" forall (n in ENTRY) (
    let {
        EVENT: e = entry[n];
        var int: excused = waits[n] + is_cancelled(e)
            + if may_run_out[n] then 1 - is_cancelled(e - 1) else 0 endif;
    } in
    delay[e] >= (opens[n] - planned[e]) * waits[n]
    /\ if planned[e] >= closes[n] then excused >= 1
       else planned[e] + delay[e] < closes[n] + latest[e] * excused endif
);

% ---- Stock

constraint :: "stock is freed or needed" forall (k in CUT) (
    frees[k] - needs[k] = is_cancelled(departure[k]) - is_cancelled(arrival[k])
    /\ frees[k] <= is_cancelled(departure[k])
    /\ frees[k] <= 1 - is_cancelled(arrival[k])
);

set of CUT: COUNTED = array_union(counted_pools);

% (8), (9) Freed stock turns or goes to the yard; needed stock comes from a turn or the yard.
constraint :: "short-turn or shunt" forall (k in CUT diff COUNTED) (
    frees[k] = to_yard[k] + sum (t in turns_from[k]) (short_turn[t])
    /\ needs[k] = from_yard[k] + sum (t in turns_onto[k]) (short_turn[t])
);

% A relaxation of (7) to (9): as much stock turns in as turns out.
constraint :: "stock balance" forall (pool in counted_pools) (
    forall (k in pool) (to_yard[k] <= frees[k] /\ from_yard[k] <= needs[k])
    /\ sum (k in pool) (frees[k] - to_yard[k]) = sum (k in pool) (needs[k] - from_yard[k])
);

% How late a short-turn makes its departure, if its arrival is on time.
array[TURN] of int: turn_shortfall = [
    planned[arrival[turn_from[t]]] + turn_minutes - planned[departure[turn_onto[t]]] | t in TURN
];

% (7) for arrivals on time. A departure has one short-turn at most, so one sum covers them all.
constraint :: "time to turn" forall (k in CUT where card(turns_onto[k]) > 0) (
    delay[departure[k]] >=
        sum (t in turns_onto[k] where turn_shortfall[t] > 0) (turn_shortfall[t] * short_turn[t])
);

% (7) for arrivals that may be late.
constraint :: "time to turn a late train" forall (t in TURN) (
    let {
        EVENT: e = arrival[turn_from[t]];
        int: worst = turn_shortfall[t] + latest[e];
    } in
    if latest[e] > 0 /\ worst > 0 then
        delay[departure[turn_onto[t]]] >= delay[e] - latest[e] + worst * short_turn[t]
    endif
);

% ---- Tracks

% The run that departs at f keeps behind the one that departs at e, at both ends of the track.
% If that is their planned order, they need be no further apart than in the plan.
predicate behind(EVENT: e, EVENT: f, var int: excused) =
    let {
        array[0..1] of int: gap = array1d(0..1, [planned[f + i] - planned[e + i] | i in 0..1]);
    } in
    forall (i in 0..1) (
        after(
            e + i, f + i,
            if min(gap) >= 0 then min(headway_minutes, gap[i]) else headway_minutes endif,
            excused
        )
    );

% (6)
constraint :: "headway" forall (p in FOLLOWING) (
    let {
        EVENT: e = following_one[p];
        EVENT: f = following_other[p];
    } in
    behind(e, f, other_leads[p] + is_cancelled(e) + is_cancelled(f))
    /\ behind(f, e, 1 - other_leads[p] + is_cancelled(e) + is_cancelled(f))
);

% (6) on a single track: a run departs once the opposite one has arrived.
constraint :: "single track" forall (p in OPPOSED) (
    let {
        EVENT: e = opposed_one[p];
        EVENT: f = opposed_other[p];
    } in
    after(e + 1, f, 0, other_crosses_first[p] + is_cancelled(e) + is_cancelled(f))
    /\ after(f + 1, e, 0, 1 - other_crosses_first[p] + is_cancelled(e) + is_cancelled(f))
);

% ---- Costs, the paper's g

var int: delay_cost = sum (e in EVENT) (weight[e] * delay[e]);
var int: cancelling_cost = sum (s in SECTION) (cancel_cost * runs[s] * cancelled[s]);
var int: shunting_cost = sum (k in CUT) (
    (shunt_cost + if has_yard[k] then 0 else breach_cost endif) * (to_yard[k] + from_yard[k])
);

% ---- Search, for constraint solvers: cancel little, shunt little, and turn in order of time.

ann: stock_search = seq_search([
    int_search(cancelled, dom_w_deg, indomain_min),
    int_search(to_yard ++ from_yard, input_order, indomain_min),
    int_search(short_turn, input_order, indomain_max),
]);
ann: order_search =
    int_search(waits ++ other_leads ++ other_crosses_first, dom_w_deg, indomain_min);
ann: time_search = int_search(delay, input_order, indomain_min);
