% The rules as the search reads them. pyrail compiles this model and never solves it: each
% constraint becomes a domain, a cost, or a sum that the search keeps up to date as tasks move.
include "rules.mzn";

% `working` is a decision here, as that compiles several times faster than a test on the start.
% A task has one for each period that it may touch, if any rule speaks of them.
array[TASK] of set of int: reach;
array[TASK] of int: before_reach;  % a period's place in `at_work`, less the period
array[1..sum (w in TASK) (card(reach[w]))] of var 0..1: at_work :: add_to_output;

function var int: working(int: w, int: t) =
    if t in reach[w] then at_work[before_reach[w] + t] else 0 endif;
function var int: starts_within(int: w, set of int: span) =
    if card(span) = 0 \/ min(span) > latest[w] \/ max(span) < earliest[w] then 0
    else bool2int(start[w] in span) endif;
function var int: starts_at(int: w, int: t) = starts_within(w, t..t);

solve minimize own_cost;
