% The schedule nearest to a given one that keeps every rule.
%
% pyrail runs it when placing projects in turn leaves out one that must be done, to find the rules
% that clash, and to bring a schedule into line with every rule. It holds only the crowds that have
% come up so far, so it is small at any size; pyrail adds more until none is left.
include "timing_by_start.mzn";
include "schedule_output.mzn";

array[TASK] of int: wish;  % 0 for the tasks of a cancelled project

% (8) Sets of tasks that cannot all work in one period, for a resource or an exclusion.
array[int] of set of int: crowds;
array[index_set(crowds)] of int: crowd_period;  % where they met

% Spans have no period in common just if one of them ends before another starts. Works in shifts
% may interleave, so they are kept apart period by period.
constraint :: "crowd" forall (c in index_set(crowds)) (
    if card(crowds[c] intersect IN_SHIFTS) > 0
    then exists (w in crowds[c]) (working(w, crowd_period[c]) = 0)
    else exists (w in crowds[c]) (not done[project_of[w]])
        \/ exists (w, other in crowds[c] where w != other) (at[w] + duration[w] <= at[other])
    endif
);

array[TASK] of var 0..periods: moved;
constraint forall (w in TASK) (
    if wish[w] > 0 /\ can_do[project_of[w]]
    then moved[w] >= at[w] - wish[w] /\ moved[w] >= wish[w] - at[w] else moved[w] = 0 endif
);

% Doing or cancelling a project against the wish counts as moving all its tasks across the horizon.
var int: distance = sum(moved) + sum (p in PROJECT) (
    periods * card(tasks_of[p]) * bool2int(done[p] != (wish[min(tasks_of[p])] > 0))
);
var Amount: cost = amount(cost_scale) * distance;

solve :: seq_search([
    int_search(done, input_order, indomain_max),
    int_search(moved ++ at ++ peak, input_order, indomain_min)
]) minimize cost;
