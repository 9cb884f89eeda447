% Express cargo, by arcs: the nonlinear formulation (4)-(13) of Lin and others (2018), as printed.
%
% `carried` is N xi, so (7)-(10) are multiplied by N. arc_choice.mzn has x, the sums of (4) and (6),
% and the rule against loops. This file has the products.
include "arc_choice.mzn";

% Gecode and Chuffed take a product as it stands. HiGHS and COIN-BC take none, so for them MiniZinc
% makes linear rules of the choice.
function var int: times(var int: n, var int: x) = n * x;
function var float: times(var float: n, var int: x) = if x >= 1 then n else 0.0 endif;

% x x', in (4) and (6)
constraint :: "pairs of arcs" forall (g in SHIPMENT, p in PAIR) (
    uses_both[g, p] = uses[g, first[p]] * uses[g, second[p]]
);

% x x' N xi, in (4)
constraint :: "cars that change" forall (g in SHIPMENT, i in 1..card(CHANGE)) (
    changed[g, i] = times(carried[g], uses_both[g, CHANGE[i]])
);

% N xi x, in (5)
load = [sum (g in SHIPMENT) (times(carried[g], uses[g, m])) | m in ARC];

% (7)
constraint :: "no arc without cars" forall (g in SHIPMENT, m in ARC) (has_cars(g, uses[g, m]));

function var Amount: cars_over(SHIPMENT: g, set of ARC: arcs) =
    times(carried[g], sum (m in arcs) (uses[g, m]));

% As for `leaving`, so that each of these sums is 0 or 1.
constraint forall (g in SHIPMENT, k in HUB) (sum (m in entering[k]) (uses[g, m]) <= 1);

% (8), (9), (10)
constraint :: "flow balance" forall (g in SHIPMENT) (
    cars_over(g, leaving[origin[g]]) = carried[g]
    /\ cars_over(g, entering[destination[g]]) = carried[g]
    /\ forall (k in HUB diff {origin[g], destination[g]}) (
        cars_over(g, entering[k]) = cars_over(g, leaving[k])
    )
);

solve :: by_shipment :: restart_luby(1000) minimize cost;
