% The lower level, problem (43): times, order and speed profiles of the higher level's trips.
%
% (42) charges ζ |T/u - headway| to spread the trains evenly. Here the plan as it stands has the
% headways of the higher level, and a change costs what it adds to passengers' waiting. That is
% least when headways are even, and needs no weight to be tuned.
include "scheduling.mzn";

% ---- Data

% A gap lies between two departures that serve the same passengers.
array[int] of CALL: gap_a;
set of int: GAP = index_set(gap_a);
array[GAP] of CALL: gap_b;
array[GAP] of int: queue;  % passengers who wait at its end, without those who have just changed

% The gaps at which uneven headways are priced. On a long line, one stands in for its neighbours.
array[int] of GAP: gauged;
set of int: GAUGE = index_set(gauged);
array[GAUGE] of int: entering;  % passengers an hour

% Passengers who change from one call to another.
array[int] of CALL: feeder;
set of int: CONNECTION = index_set(feeder);
array[CONNECTION] of CALL: onward;
array[CONNECTION] of int: changing;  % passengers
array[CONNECTION] of int: slack;     % s that they can spare
array[CONNECTION] of int: next_in;   % s until the train after

% ---- Variables

runs = [1 | t in TRIP];

function var Amount: growth(GAP: g) = leaves(gap_b[g]) - leaves(gap_a[g]);
function var Amount: wait_growth(CONNECTION: n) = leaves(onward[n]) - arrives(feeder[n]);

% A gap of h seconds costs rate × h² / 2. This is the part that is quadratic in its growth.
array[GAUGE] of var amount(0)..amount(max([0] ++ entering) / 1800 * leeway * leeway + 1): unevenness;

array[CONNECTION] of var 0..1: missed;

% ---- Rules

array[int] of int: KNOT = [0, 8, 24, 60, 140, 300, 700, 1800];  % s

constraint :: "uneven headways" forall (
    g in GAUGE, i in 2..length(KNOT) where KNOT[i - 1] < 2 * leeway, side in [-1, 1]
) (
    let { int: low = KNOT[i - 1]; int: high = min(KNOT[i], 2 * leeway);
          int: slope = entering[g] * (low + high) div 360 } in
    20 * unevenness[g]
    >= slope * (side * growth(gauged[g]) - low) + floor(entering[g] / 360 * low * low)
);

constraint :: "connections" forall (n in CONNECTION) (
    grows(wait_growth(n), -slack[n], missed[n])
);

% ---- Costs, in passenger seconds

int: cost_scale :: add_to_output = 3600;

var Amount: waiting_cost = sum (g in GAP) (queue[g] * growth(g)) + sum(unevenness);
var Amount: changing_cost =
    sum (n in CONNECTION) (changing[n] * (wait_growth(n) + next_in[n] * missed[n]));
var Amount: cost =
    sum (t in TRIP) (running_cost(t) + dwelling_cost(t)) + waiting_cost + changing_cost;

% A MIP solver starts from the plan that the last step left.
ann: last_plan = if whole_amounts then seq_search([]) else warm_start(
    swapped ++ missed ++ choice,
    [0 | x in 1..card(MEETING) + card(CONNECTION)]
    ++ [bool2int(profile_seconds[b] = planned_run(c)) | c in RUN, b in profiles[c]]) endif;

solve :: last_plan :: seq_search([
    int_search(missed, input_order, indomain_min),
    choice_search,
    time_search,
    amount_search(unevenness, input_order, indomain_min),
]) minimize cost;

output ["objective = \(fix(cost) / cost_scale)\n"];
