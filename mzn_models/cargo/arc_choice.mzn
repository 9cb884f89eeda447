% What arcs.mzn and nonlinear.mzn share: each shipment picks its service arcs one by one.
include "service_network.mzn";

constraint assert(
    forall (g in SHIPMENT) (origin[g] != destination[g]), "a shipment must go somewhere"
);

% ---- Derived data ----

array[HUB] of set of ARC: leaving = [{m | m in ARC where arc_from[m] = k} | k in HUB];
array[HUB] of set of ARC: entering = [{m | m in ARC where arc_to[m] = k} | k in HUB];

% A pair is an arc m and an arc n that begins where m ends.
array[int] of ARC: first = [m | m in ARC, n in leaving[arc_to[m]]];
array[int] of ARC: second = [n | m in ARC, n in leaving[arc_to[m]]];
set of int: PAIR = index_set(first);
set of PAIR: CHANGE = {p | p in PAIR where arc_train[first[p]] != arc_train[second[p]]};
array[PAIR] of float: pair_hours = [
    if p in CHANGE then transfer_hours[arc_to[first[p]]] else dwell_hours[arc_to[first[p]]] endif
    | p in PAIR
];

% ---- Variables ----

% x, (11). It is also one long list, which keeps its name when the model is compiled.
array[1..card(SHIPMENT) * card(ARC)] of var 0..1: uses_listed :: add_to_output;
array[SHIPMENT, ARC] of var 0..1: uses = array2d(SHIPMENT, ARC, uses_listed);

% The formulation defines these: x x' for each pair, and the cars that change trains there.
array[SHIPMENT, PAIR] of var 0..1: uses_both;
array[SHIPMENT, 1..card(CHANGE)] of var amount(0)..max(size): changed;

% ---- Rules ----

% (6), (17)
constraint :: "deadline" forall (g in SHIPMENT) (
    sum (m in ARC) (taking(arc_hours[m]) * uses[g, m])
    + sum (p in PAIR) (taking(pair_hours[p]) * uses_both[g, p])
    <= allowing(deadline[g])
);

% The paper's one-way corridor does not need this one.
constraint :: "no loops" forall (g in SHIPMENT) (
    forall (m in entering[origin[g]] union leaving[destination[g]]) (uses[g, m] = 0)
    /\ forall (k in HUB) (sum (m in leaving[k]) (uses[g, m]) <= 1)
);

constraint :: "most transfers" forall (g in SHIPMENT where max_transfers < card(HUB)) (
    sum (p in CHANGE) (uses_both[g, p]) <= max_transfers
);

% The second term of (4) and (28).
transfers = sum (g in SHIPMENT, i in 1..card(CHANGE)) (
    price(transfer_cost * pair_hours[CHANGE[i]]) * changed[g, i]
);

% ---- For rules of your own ----

% Hubs are numbered along the way, so that no cars go round in a ring apart from it.
constraint forall (g in SHIPMENT where has_own_rules) (
    let { array[HUB] of var 1..card(HUB): number } in forall (m in ARC) (
        has_cars(g, uses[g, m])
        /\ number[arc_to[m]] >= number[arc_from[m]] + 1 - card(HUB) * (1 - uses[g, m])
    )
);

function var int: on_arc(SHIPMENT: g, ARC: m) = uses[g, m];
function var int: changes_at(SHIPMENT: g, HUB: h) =
    sum (p in CHANGE where arc_to[first[p]] = h) (uses_both[g, p]);
function var Amount: changing_cars(HUB: h) =
    sum (i in 1..card(CHANGE) where arc_to[first[CHANGE[i]]] = h, g in SHIPMENT) (changed[g, i]);
function var float: transit_hours(SHIPMENT: g) =
    sum (m in ARC) (arc_hours[m] * uses[g, m]) + sum (p in PAIR) (pair_hours[p] * uses_both[g, p]);

% ---- Search ----

ann: by_shipment = seq_search(
    [seq_search([most_first([carried[g]]), int_search(uses[g, ..], input_order, indomain_min)])
     | g in SHIPMENT]
    ++ [least_first(room)]
);

function set of ARC: arcs_ridden(SHIPMENT: g) =
    {m | m in ARC where fix(uses[g, m]) = 1 /\ fix(carried[g]) > 1e-6};
