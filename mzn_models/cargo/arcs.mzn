% Express cargo, by arcs: the linearised formulation (16)-(31) of Lin and others (2018).
%
% It is the yardstick for chains.mzn, and follows the paper but for three things:
% - r and t are counted in cars, not in shares, so that M is the shipment's size.
% - In (17), s takes the time between two arcs, as in (6). The paper prints a running time there.
% - A rule against loops is added.
% (26) and (27) are steps on the way to (28). arc_choice.mzn has x, s, t, (17) and (28).
include "arc_choice.mzn";

% N r, (14) and (23)
array[SHIPMENT, ARC] of var amount(0)..max(size): sent;

% For (16).
load = [sum (g in SHIPMENT) (sent[g, m]) | m in ARC];

% (18), (19), (20)
constraint :: "flow balance" forall (g in SHIPMENT) (
    sum (m in leaving[origin[g]]) (sent[g, m]) = carried[g]
    /\ sum (m in entering[destination[g]]) (sent[g, m]) = carried[g]
    /\ forall (k in HUB diff {origin[g], destination[g]}) (
        sum (m in entering[k]) (sent[g, m]) = sum (n in leaving[k]) (sent[g, n])
    )
);

% The linear form of: `part` is `carried[g]` if `on`, and else 0.
predicate all_or_none(SHIPMENT: g, var Amount: part, var int: on) =
    carried[g] - (1 - on) * size[g] <= part
    /\ part <= carried[g] + (1 - on) * size[g]
    /\ part <= on * size[g];

% (21), (22)
constraint :: "cars on an arc" forall (g in SHIPMENT, m in ARC) (
    all_or_none(g, sent[g, m], uses[g, m])
);

% (24)
constraint :: "pairs of arcs" forall (g in SHIPMENT, p in PAIR) (
    uses[g, first[p]] + uses[g, second[p]] - 1 <= uses_both[g, p]
    /\ 2 * uses_both[g, p] <= uses[g, first[p]] + uses[g, second[p]]
);

% (29), (30)
constraint :: "cars that change" forall (g in SHIPMENT, i in 1..card(CHANGE)) (
    all_or_none(g, changed[g, i], uses_both[g, CHANGE[i]])
);

solve :: by_shipment :: restart_luby(1000) minimize cost;
