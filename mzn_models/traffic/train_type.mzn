% Train flows with one layer for each train type.
%
% Source: Lidén and Aronsson (2021), appendix B.1. Trains of one type can stand in for each other,
% so a relation may "arrive" with trains from another origin. It is the smallest formulation, and
% the most hopeful.
include "layers.mzn";

% (18)
constraint :: "running time" forall (a in ARC, t in PERIOD) (
    share(1.0) * direct[a, t] <= in_time(tail[a], t, nu[a])
);

% On a day that wraps: the trains that could have arrived by midnight, and are still under way.
array[RELATION] of var none..if cyclic then most else none endif: overdue;
constraint forall (y in LAYER) (
    sum (r in relations_of[y]) (overdue[r]) <= sum (v in VERTEX where layer_of[v] = y) (
        carried_over(v, 1)
    )
);

% The trains that reach their destination in period t, if they take the fastest route.
function var Amount: due(int: r, int: t) =
    sum (lag in floor(fastest[r])..ceil(fastest[r]) where cyclic \/ lag < t) (
        share(1.0 - abs(fastest[r] - lag)) * departing[r, back(t, lag)]
    );

% The rule after (19): no relation's trains arrive before they can.
constraint :: "least travel time" forall (r in RELATION, t in PERIOD) (
    share(1.0) * sum (s in 1..t) (arriving[r, s])
    <= share(1.0) * overdue[r] + sum (s in 1..t) (due(r, s))
);

function var Amount: over(int: r, int: l) =
    assert(false, "the method train-type does not tell relations apart", none);

constraint cost = cancellations + shifts + sum(detours) + waits;

solve :: seq_search([trains_first, amount_search(overdue, input_order, indomain_split)])
    minimize cost + own_costs;
