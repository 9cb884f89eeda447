% Task times as one whole number each, (13), with no variables by period.
include "vocabulary.mzn";
include "rules.mzn";

% Where a task would start. A cancelled project keeps such a schedule, and it binds no one.
array[TASK] of var 0..periods: at;
constraint forall (w in TASK) (
    if can_do[project_of[w]] then at[w] in starts[w] else at[w] = 0 endif
    /\ start[w] = if done[project_of[w]] then at[w] else 0 endif
);

function var int: starts_within(int: w, set of int: span) = bool2int(start[w] in span);
function var int: starts_at(int: w, int: t) = bool2int(start[w] = t);
function var int: working(int: w, int: t) = starts_within(w, covering(w, t));

% (14), (15)
constraint :: "rest" forall (w in HAS_NEXT where can_do[project_of[w]]) (
    at[w + 1] - at[w] >= duration[w] + min_rest[w] /\ at[w + 1] - at[w] <= duration[w] + max_rest[w]
);
