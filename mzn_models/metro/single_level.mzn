% Both levels in one model, the yardstick of the paper's Section 6.3: (37) and (43) together.
% The first phase has single trips, of which the last on each route need not run.
include "absorption.mzn";
include "scheduling.mzn";

% ---- Data

array[TRIP] of bool: optional;
array[ROUTE] of int: last_from;  % a trip must leave this late, for the next to follow in time

% The headways of (42). On a long line, one platform stands in for its neighbours.
array[int] of CALL: gauge_a;
set of int: GAUGE = index_set(gauge_a);
array[GAUGE] of OWN: gauge_b;
array[GAUGE] of int: zeta;  % passengers

% (47): T/u in the first phase is piecewise linear, piece_slope × u + piece_offset seconds.
array[int] of ROUTE: piece_route;
set of int: PIECE = index_set(piece_route);
array[PIECE] of int: piece_from;  % the trains for which it holds
array[PIECE] of int: piece_to;
array[PIECE] of int: piece_slope;
array[PIECE] of int: piece_offset;

% ---- Variables

array[TRIP] of var 0..1: running :: add_to_output;
runs = [if optional[t] then running[t] else 1 endif | t in TRIP];

% Its route's last trip in the phase.
function var int: closes(TRIP: t) =
    runs[t] - if t + 1 in TRIP /\ trip_route[min(t + 1, card(TRIP))] = trip_route[t]
              then runs[t + 1] else 0 endif;

array[PIECE] of var 0..1: on_piece;
array[PIECE] of var 0..max(most_trains): piece_trains;  % u on its piece, and 0 on the others
function set of PIECE: pieces(ROUTE: r) = {j | j in PIECE where piece_route[j] = r};
array[ROUTE] of var int: even_headway = [
    sum (j in pieces(r)) (piece_slope[j] * piece_trains[j] + piece_offset[j] * on_piece[j])
    | r in ROUTE];

function int: planned_headway(GAUGE: g) =
    planned_departure[gauge_b[g]] - planned_departure[gauge_a[g]];
int: MOST_DEVIATION = 2 * leeway + max([duration[1]] ++ [abs(planned_headway(g)) | g in GAUGE]);
array[GAUGE] of var amount(0)..amount(MOST_DEVIATION): deviation;

% ---- Rules

constraint :: "the last trips are left out first" forall (t in TRIP) (
    running[t] = runs[t] /\ closes(t) >= 0
);

constraint :: "the frequency lies on one piece" forall (r in ROUTE) (
    sum (j in pieces(r)) (on_piece[j]) = 1 /\ sum (j in pieces(r)) (piece_trains[j]) = u[r, 1]
) /\ forall (j in PIECE) (
    piece_trains[j] >= piece_from[j] * on_piece[j] /\ piece_trains[j] <= piece_to[j] * on_piece[j]
);

constraint :: "the trips make the frequency" forall (r in ROUTE) (
    u[r, 1] = sum (t in TRIP where trip_route[t] = r /\ not under_way[t]) (runs[t])
);

constraint :: "maximum headway to the next phase" forall (r in ROUTE where last_from[r] > 0) (
    u[r, 1] >= 1 /\ forall (t in TRIP where trip_route[t] = r /\ not under_way[t]) (
        let { CALL: c = min(calls[t]) } in
        grows(departure_shift[c], last_from[r] - planned_departure[c], 1 - closes(t))
    )
);

constraint :: "deviation from an even headway" forall (g in GAUGE, side in [-1, 1]) (
    let { CALL: a = gauge_a[g]; CALL: b = gauge_b[g] } in
    deviation[g] + MOST_DEVIATION * left_out(b)
    >= side * (even_headway[trip_route[trip_of[b]]] - planned_headway(g) - leaves(b) + leaves(a))
);

% ---- Costs, in passenger minutes

int: cost_scale :: add_to_output = 60;

% (42), with the time on board, in passenger seconds. A trip that is left out takes the cheapest
% profiles and the shortest dwells at no harm to any other, so that is what it gets back.
function int: least_cost(TRIP: t) =
    sum (c in calls[t] where c in RUN) (min (b in profiles[c]) (profile_cost(c, b)))
    + sum (c in calls[t]) (max(1, sitting[c]) * (least_dwell[c] - planned_dwell(c)));
var Amount: schedule_seconds = sum (g in GAUGE) (zeta[g] * deviation[g])
    + sum (t in TRIP) (running_cost(t) + dwelling_cost(t) - least_cost(t) * (1 - runs[t]));

int: MOST_MINUTES = 10000000;
var amount(-MOST_MINUTES)..amount(MOST_MINUTES): schedule_cost;
constraint 60 * schedule_cost >= schedule_seconds;

var Amount: cost = waiting_cost + trips_cost(2..card(AHEAD)) + schedule_cost + rules_cost;

solve :: seq_search([
    frequency_search,
    passenger_search,
    choice_search,
    amount_search(deviation, input_order, indomain_split),
    time_search,
    amount_search([schedule_cost], input_order, indomain_min),
]) minimize cost;

output ["objective = \(fix(cost) / cost_scale)\n"];
