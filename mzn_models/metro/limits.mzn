% Turns a user's own rules into limits on the headways, dwells and runs of each route and phase.
%
% Here each shortest and longest of the vocabulary is a limit. They lie as far apart as the rules
% allow, and the lower level plans within them. What no rule speaks of is left unlimited.
include "network.mzn";
include "../shared/own_rules.mzn";

% ---- Data

array[ROUTE, PHASE] of bool: headway_in_rules;
array[STOP, PHASE] of bool: dwell_in_rules;
array[STOP, PHASE] of bool: run_in_rules;

% What the built-in rules allow, in seconds.
array[ROUTE] of int: headway_to;
array[STOP] of int: dwell_from;  array[STOP] of int: dwell_to;
array[STOP] of int: run_from;    array[STOP] of int: run_to;

% Whether trips are taken to fill their phases evenly. If not, all below holds for every plan.
bool: evenly;

% ---- Rules

predicate limits(bool: in_rules, var int: shortest, var int: longest, int: from, int: to,
                 var int: trips) =
    if in_rules then shortest >= from /\ longest <= to /\ (trips > 0 -> shortest <= longest)
    else shortest = 0 /\ longest = DAY endif;

constraint :: "limits within the built-in ones" forall (r in ROUTE, k in PHASE) (
    limits(headway_in_rules[r, k], shortest_headway[r, k], longest_headway[r, k],
           min_headway + min_dwell, headway_to[r], trains[r, k])
) /\ forall (s in STOP, k in PHASE) (
    limits(dwell_in_rules[s, k], shortest_dwell[s, k], longest_dwell[s, k],
           dwell_from[s], dwell_to[s], trains[stop_route[s], k])
    /\ limits(run_in_rules[s, k], shortest_run[s, k], longest_run[s, k],
              run_from[s], run_to[s], trains[stop_route[s], k])
);

% At worst the first trip leaves a whole headway into the phase, and the last at its very end.
constraint :: "headways fill the phase" forall (r in ROUTE, k in PHASE where headway_in_rules[r, k]) (
    let { int: span = phase_end[k] - phase_start[k];
          int: filled = if evenly then span else span - headway_to[r] endif } in
    forall (f in 1..span div (min_headway + min_dwell) + 1) (
        (trains[r, k] = f -> longest_headway[r, k] >= (filled + f - 1) div f)
        /\ (trains[r, k] >= f + bool2int(not evenly) -> shortest_headway[r, k] <= span div f)
    )
);

% ---- Costs, in passenger minutes

% A second costs about a minute for each 60 on board. The other limits count one for each second,
% which is too little to matter but keeps them wide.
function var int: narrowing(array[ROUTE] of int: on_board) =
    sum (r in ROUTE, k in PHASE where headway_in_rules[r, k]) (
        shortest_headway[r, k] - min_headway - min_dwell + headway_to[r] - longest_headway[r, k])
    + sum (s in STOP, k in PHASE where dwell_in_rules[s, k]) (
        (1 + on_board[stop_route[s]] div 60) * (shortest_dwell[s, k] - dwell_from[s])
        + dwell_to[s] - longest_dwell[s, k])
    + sum (s in STOP, k in PHASE where run_in_rules[s, k]) (
        (1 + on_board[stop_route[s]] div 60) * (shortest_run[s, k] - run_from[s])
        + run_to[s] - longest_run[s, k]);

ann: limit_search = seq_search([
    int_search(array1d(shortest_headway) ++ array1d(shortest_dwell) ++ array1d(shortest_run),
               input_order, indomain_min),
    int_search(array1d(longest_headway) ++ array1d(longest_dwell) ++ array1d(longest_run),
               input_order, indomain_max),
]);
