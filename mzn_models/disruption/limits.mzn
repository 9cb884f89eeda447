% Decisions that are taken already: the past, when a plan is made again, or the part of a plan that
% is held while the rest is improved. The upper limit on a delay is `latest`, in data.mzn.
include "rules.mzn";

array[EVENT] of int: earliest;  % the least delay, unless it is cancelled
array[SECTION] of bool: must_run;
array[TURN] of bool: must_turn;

constraint :: "decisions taken"
    forall (e in EVENT where earliest[e] > 0) (delay[e] >= earliest[e] * (1 - is_cancelled(e)))
    /\ forall (s in SECTION where must_run[s]) (cancelled[s] = 0)
    /\ forall (t in TURN where must_turn[t]) (short_turn[t] = 1);
