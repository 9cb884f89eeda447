% Train flows with one layer for each relation, over the links of its routes.
%
% Source: Lidén and Aronsson (2021), appendix B.2, the multi-commodity model. Over many links it
% lets small fractions of a train arrive too early, which route.mzn does not.
include "layers.mzn";

% nu*: the longest running time out of each vertex.
array[VERTEX] of float: slowest = [max([0.0] ++ [nu[a] | a in arcs_out[v]]) | v in VERTEX];

% The combined form of (22), which holds where flows both merge and split.
constraint :: "running time" forall (v in VERTEX where card(arcs_out[v]) > 0, t in PERIOD) (
    sum (a in arcs_out[v]) (share((1.0 - slowest[v]) / (1.0 - nu[a])) * direct[a, t])
    <= in_time(v, t, slowest[v])
);

% (22) only sets a least forward flow. Trains that go forward beyond it lose a period each.
array[LAYER] of var none..dearest: lingering;
constraint forall (y in LAYER) (
    lingering[y] >= sum (a in arcs_of[y], t in PERIOD) (
        period_price(y, 1.0 - slowest[tail[a]]) * forward[a, t]
        - period_price(y, slowest[tail[a]]) * direct[a, t]
    )
);

function var Amount: over(int: r, int: l) =
    sum (k in tracks_of[l], a in arcs_on[k] where layer_of[tail[a]] = r, t in STEP) (
        direct[a, t] + forward[a, t]
    );

constraint cost = cancellations + shifts + sum(detours) + waits + sum(lingering);

solve :: seq_search([trains_first, amount_search(lingering, input_order, indomain_split)])
    minimize cost + own_costs;
