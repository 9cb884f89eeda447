% Express cargo, by rides: each shipment strings stays on single trains together.
%
% Where chains.mzn would need every combination listed, this needs each ride once. `design` proves
% an optimum with it, over the rides that the relaxation's prices do not rule out.
include "service_network.mzn";

% ---- Data ----

% A ride is of one shipment. None returns to its origin, or goes on from its destination.
array[int] of float: ride_hours;
set of int: RIDE = index_set(ride_hours);
array[RIDE] of int: ride_from;
array[RIDE] of int: ride_to;  % hubs, by their numbers
array[SHIPMENT] of set of RIDE: rides_of;
array[ARC] of set of RIDE: rides_on;

bool: cyclic;                  % whether the legs allow a way back to a hub
set of SHIPMENT: SURE_TO_PAY;  % no solution of interest leaves any of their cars; see chains.mzn

% ---- Derived data ----

array[HUB] of set of RIDE: leaving =
    [{r | r in RIDE where ride_from[r] = enum2int(h)} | h in HUB];
array[HUB] of set of RIDE: arriving =
    [{r | r in RIDE where ride_to[r] = enum2int(h)} | h in HUB];
function set of RIDE: boarding(SHIPMENT: g, HUB: h) = rides_of[g] intersect leaving[h];
function set of RIDE: alighting(SHIPMENT: g, HUB: h) = rides_of[g] intersect arriving[h];
function set of RIDE: changing(SHIPMENT: g, HUB: h) =
    if h = origin[g] then {} else boarding(g, h) endif;

% ---- Variables ----

array[RIDE] of var 0..1: takes :: add_to_output;
function var int: taken(set of RIDE: rides) = sum (r in rides) (takes[r]);
function var int: travels(SHIPMENT: g) = taken(boarding(g, origin[g]));

% The cars on each ride: none unless it is taken.
array[RIDE] of var Amount: sent = [
    if g in SURE_TO_PAY then size[g] * takes[r]
    else let { var amount(0)..size[g]: part; constraint part <= size[g] * takes[r] } in part endif
    | g in SHIPMENT, r in rides_of[g]
];
function var Amount: cars_on(set of RIDE: rides) = sum (r in rides) (sent[r]);

% ---- Rules ----

% Assumption 2, (8)
constraint :: "one way" forall (g in SHIPMENT) (
    if g in SURE_TO_PAY then travels(g) = 1 else travels(g) <= 1 endif
    /\ carried[g] = cars_on(boarding(g, origin[g]))
);

% (9), (10)
constraint :: "flow balance" forall (g in SHIPMENT, h in HUB diff {origin[g], destination[g]}) (
    let { set of RIDE: off = alighting(g, h); set of RIDE: on = boarding(g, h) } in
    taken(off) = taken(on) /\ if g in SURE_TO_PAY then true else cars_on(off) = cars_on(on) endif
);

% (6)
constraint :: "deadline" forall (g in SHIPMENT) (
    sum (h in HUB, r in boarding(g, h)) (
        taking(ride_hours[r] + (h != origin[g]) * transfer_hours[h]) * takes[r]
    ) <= allowing(deadline[g]) * if g in SURE_TO_PAY then 1 else travels(g) endif
);

constraint :: "most transfers" forall (g in SHIPMENT where max_transfers < card(HUB)) (
    taken(rides_of[g]) <= (max_transfers + 1) * travels(g)
);

constraint :: "no loops" forall (h in HUB where cyclic) (
    let { set of RIDE: entering = array_union([rides_on[m] | m in ARC where arc_to[m] = h]) } in
    forall (g in SHIPMENT) (taken(entering intersect rides_of[g]) <= 1)
);

% It could pay only where changing is faster than staying, or by a rule of your own.
constraint :: "no change to the same train" forall (
    t in TRAIN, m in arcs_of[t] where m + 1 in arcs_of[t]
        /\ (has_own_rules \/ transfer_hours[arc_to[m]] < dwell_hours[arc_to[m]]),
    g in SHIPMENT
) (taken((rides_on[m] symdiff rides_on[m + 1]) intersect rides_of[g]) <= 1);

% Implied by capacity, but a MIP solver's bound is far better with it.
constraint :: "a train that is taken runs" forall (m in ARC where whole_trains, g in SHIPMENT) (
    on_arc(g, m) <= runs[arc_train[m]]
);

load = [cars_on(rides_on[m]) | m in ARC];

% The second term of (4).
transfers = sum (h in HUB) (price(transfer_cost * transfer_hours[h]) * changing_cars(h));

% ---- For rules of your own ----

% Hubs are numbered along the way, so that no cars go round in a ring apart from it.
constraint forall (g in SHIPMENT where has_own_rules) (
    has_cars(g, travels(g))
    /\ if cyclic then let { array[1..card(HUB)] of var 1..card(HUB): number } in forall (r in rides_of[g]) (
        number[ride_to[r]] >= number[ride_from[r]] + 1 - card(HUB) * (1 - takes[r])
    ) else true endif
);

function var int: on_arc(SHIPMENT: g, ARC: m) = taken(rides_of[g] intersect rides_on[m]);
function var int: changes_at(SHIPMENT: g, HUB: h) = taken(changing(g, h));
function var Amount: changing_cars(HUB: h) = sum (g in SHIPMENT) (cars_on(changing(g, h)));
function var float: transit_hours(SHIPMENT: g) = sum (r in rides_of[g]) (ride_hours[r] * takes[r])
    + sum (h in HUB) (transfer_hours[h] * changes_at(g, h));

% ---- Search ----

solve
    :: seq_search([most_first(carried), int_search(takes, input_order, indomain_max)])
    :: restart_luby(1000)
    minimize cost;

function set of ARC: arcs_ridden(SHIPMENT: g) = {
    m | r in rides_of[g] where fix(takes[r]) = 1 /\ fix(carried[g]) > 1e-6,
    m in ARC where r in rides_on[m]
};
