% Task times as "has started by period t". This states (1) to (7) with no gap between the linear
% relaxation of one project and its real schedules.
include "period_rules.mzn";

% One variable for each period from a task's earliest start to just before its latest.
array[TASK] of int: steps = [max(0, latest[w] - earliest[w]) | w in TASK];
array[TASK] of int: first_step;  % data: one more than the steps of all tasks before it
array[1..sum(steps)] of var 0..1: started;

function var int: started_by(int: w, int: t) =
    if t < earliest[w] then 0
    elseif t >= latest[w] then bool2int(done[project_of[w]])
    else started[first_step[w] + t - earliest[w]] endif;

function var int: starts_at(int: w, int: t) = started_by(w, t) - started_by(w, t - 1);
function var int: working(int: w, int: t) = starts_within(w, covering(w, t));
function var int: starts_within(int: w, set of int: span) =
    if card(span) = 0 then 0 else started_by(w, max(span)) - started_by(w, min(span) - 1) endif;

% (1) A task starts once, at a start that it is allowed, unless its project is cancelled.
constraint :: "start once" forall (w in TASK, t in earliest[w]..latest[w] where steps[w] > 0) (
    if t in starts[w] then started_by(w, t - 1) <= started_by(w, t)
    else started_by(w, t - 1) = started_by(w, t) endif
);

% (13)
constraint forall (w in TASK) (
    start[w] = latest[w] * done[project_of[w]]
        - sum (t in earliest[w]..latest[w] - 1) (started_by(w, t))
);
constraint start_fixes_periods();

% (14) A task waits until the one before it has ended and rested.
constraint :: "minimum rest" forall (w in HAS_NEXT, t in starts[w + 1]) (
    if t - duration[w] - min_rest[w] >= latest[w] then true
    else started_by(w + 1, t) <= started_by(w, t - duration[w] - min_rest[w]) endif
);

% (15) It does not wait longer than the longest rest.
constraint :: "maximum rest" forall (w in HAS_NEXT, t in starts[w]) (
    if t + duration[w] + max_rest[w] >= latest[w + 1] then true
    else started_by(w, t) <= started_by(w + 1, t + duration[w] + max_rest[w]) endif
);

% Table 5's bound: a peak is at least what any one task needs.
constraint forall (p in PROJECT where can_do[p] /\ not must_do[p]) (
    forall (k in {use_pool[u] | w in tasks_of[p], u in uses[w]} where peak_cost[k] > 0.0) (
        peak[k] >= max (w in tasks_of[p]) (usage(w, k)) * done[p]
    )
);
