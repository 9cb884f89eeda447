% A schedule under the user's own rules alone. pyrail gives it the decisions, and reads the cost.
include "vocabulary.mzn";

function var int: starts_within(int: w, set of int: span) = bool2int(start[w] in span);
function var int: starts_at(int: w, int: t) = bool2int(start[w] = t);

% The periods that a task may touch. Most calls of `working` are for others, and end here.
array[TASK] of set of int: reach = [
    if ub(start[w]) = 0 then {} else max(1, lb(start[w]))..ub(start[w]) + duration[w] - 1 endif
    | w in TASK
];
function var int: working(int: w, int: t) =
    if t in reach[w] then starts_within(w, covering(w, t)) else 0 endif;
