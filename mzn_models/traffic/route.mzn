% Train flows over a day, with one layer for each route of each relation.
%
% Source: Lidén and Aronsson (2021), section 2.2, the "routing-option flow model". A train's place
% in time follows from its departure and the running time from its origin, so no rounding builds
% up from link to link. This is the lower level of renewal planning.
include "demand.mzn";

% ---- Data ----

% A route is cut into legs at the nodes where trains may wait. Most routes are a single leg.
% A relation's legs are numbered route by route, fastest route first, in running order.
array[int] of string: leg_name;
set of int: LEG = index_set(leg_name);
array[LEG] of RELATION: relation_of;
array[RELATION] of set of int: first_legs;
% Whether the leg begins at a hold node, where the leg before it ends.
array[LEG] of bool: after_hold;
% The route's hours beyond the relation's fastest. It stands on the first leg.
array[LEG] of float: extra_hours;

% A passage is one leg's run over one track. Its times are the paper's nu: periods from the
% origin, without waiting.
array[int] of LEG: leg_of;
set of int: PASSAGE = index_set(leg_of);
array[PASSAGE] of float: enters;
array[PASSAGE] of float: leaves;
array[TRACK] of set of int: passages_on;

% The last tracks stand for slow orders. Their passages are where each route first meets them, and
% their capacity is none while they are in force. An entry is a slow order in one of its periods.
int: first_slow_order;
array[int] of TRACK: slow_order;
set of int: SLOW = index_set(slow_order);
array[SLOW] of PERIOD: slow_period;
array[SLOW] of float: slow_hours;  % the delay, pro rata in a partly covered period
float: dearest_hour;               % the largest time_cost of any relation

constraint assert(forall (p in PASSAGE) (0.0 <= enters[p] /\ enters[p] <= leaves[p]),
    "a train cannot leave a link before it enters");

% ---- Variables ----

% Trains on a leg, by the period in which they would have left the origin had they not waited.
array[LEG, PERIOD] of var none..most: running;
% Trains that wait for one more period before they begin the leg.
array[LEG, PERIOD] of var none..most: waiting;

% Trains that a slow order delays, each weighed by its time_cost over `dearest_hour`.
array[SLOW] of var none..sum(daily): slowed;

constraint forall (g in LEG, t in PERIOD) (
    running[g, t] <= daily[relation_of[g]] /\
    if after_hold[g] then put_off(waiting[g, t], relation_of[g], t) else waiting[g, t] = none endif
);

% ---- Rules ----

constraint :: "demand" forall (r in RELATION, t in PERIOD) (
    meets_demand(r, t, sum (g in first_legs[r]) (running[g, t]))
);

constraint :: "hold" forall (g in LEG where after_hold[g], t in PERIOD) (
    running[g, t] + waiting[g, t] = running[g - 1, t] + waiting[g, back(t, 1)]
);

% Departures are spread evenly over their period. Of them, this part passes a point nu periods
% down the route `lag` periods later.
function float: passing(float: nu, int: lag) = max(0.0, 1.0 - abs(nu - lag));

% `running`, reaching back before the first period by as long as any train runs.
int: longest = ceil(max([0.0] ++ leaves));
array[LEG, 1 - longest..periods] of var Amount: set_off = array2d(LEG, 1 - longest..periods,
    [if cyclic \/ t >= 1 then running[g, back(1, 1 - t + periods)] else none endif
     | g in LEG, t in 1 - longest..periods]);

% (19) A track's use is half the trains that enter it plus half the trains that leave it.
constraint :: "capacity" forall (k in 1..first_slow_order - 1) (
    let {
        array[int] of tuple(int, int): terms =
            [(p, lag) | p in passages_on[k], lag in floor(enters[p])..ceil(leaves[p])];
        array[int] of Amount: part =
            [share((passing(enters[x.1], x.2) + passing(leaves[x.1], x.2)) / 2.0) | x in terms];
        array[int] of int: leg = [leg_of[x.1] | x in terms];
        array[int] of int: lag = [x.2 | x in terms];
    } in forall (t in PERIOD) (
        weighted_at_most(
            part ++ [-share(1.0)],
            [set_off[leg[i], t - lag[i]] | i in index_set(terms)] ++ [capacity[k, t]],
            none
        )
    )
);

constraint :: "slow order" forall (z in SLOW) (
    sum (p in passages_on[slow_order[z]], lag in floor(enters[p])..ceil(leaves[p])) (
        share(time_cost[relation_of[leg_of[p]]] / dearest_hour
            * (passing(enters[p], lag) + passing(leaves[p], lag)) / 2.0)
        * set_off[leg_of[p], slow_period[z] - lag]
    ) <= share(1.0) * (capacity[slow_order[z], slow_period[z]] + slowed[z])
);

% ---- The rest of vocabulary.mzn ----

function var Amount: departures(int: r, int: t) = sum (g in first_legs[r]) (running[g, t]);
function var Amount: track_use(int: k, int: t) = unshared(
    sum (p in passages_on[k], lag in floor(enters[p])..ceil(leaves[p])) (
        share((passing(enters[p], lag) + passing(leaves[p], lag)) / 2.0) * set_off[leg_of[p], t - lag]
    )
);
function var Amount: over(int: r, int: l) =
    sum (k in tracks_of[l], p in passages_on[k] where relation_of[leg_of[p]] = r, t in PERIOD) (
        running[leg_of[p], t]
    );

% ---- Costs ----

var Amount: extra_time =
    sum (g in LEG where extra_hours[g] > 0.0, t in PERIOD) (
        price(time_cost[relation_of[g]] * extra_hours[g]) * running[g, t]
    ) + sum (g in LEG where after_hold[g], t in PERIOD) (
        price(time_cost[relation_of[g]] * period_hours) * waiting[g, t]
    ) + sum (z in SLOW) (price(dearest_hour * slow_hours[z]) * slowed[z]);

var Amount: cost = cancellations + shifts + extra_time + own_costs;

% ---- Search ----

% Run what fits as it is wanted, on the fastest route first.
solve :: seq_search([
    amount_search(array1d(shifted) ++ array1d(waiting), input_order, indomain_split),
    amount_search([running[g, t] | t in PERIOD, g in LEG], input_order, indomain_reverse_split)
]) minimize cost;

% ---- Output ----

% What pyrail reads. It is one list, since compiling drops the names of tables.
array[int] of var Amount: listed = array1d(wanted) ++ array1d(capacity)
    ++ array1d(shifted) ++ array1d(cancelled) ++ array1d(running) ++ array1d(waiting);
array[index_set(listed)] of var Amount: day :: add_to_output;
constraint day = listed;

output ["objective = " ++ show_cost(cost) ++ "\n",
        "cancellations " ++ show_cost(cancellations) ++ ", shifts " ++ show_cost(shifts)
        ++ ", extra running time " ++ show_cost(extra_time) ++ "\n"]
    ++ show_relations() ++ ["Trains by period:\n"]
    ++ [leg_name[g] ++ ": "
        ++ join(" ", [show_float(0, 2, fix(running[g, t]) / train) | t in PERIOD]) ++ "\n"
        | g in LEG where sum (t in PERIOD) (fix(running[g, t])) > 0.0];
