% The upper level alone, as it is printed and as chapter 3 runs it: the yardstick for speed.
%
% Source: Lidén and Aronsson (2021), (1) to (5) and (13) to (15) here, (8) and (9) in
% period_rules.mzn and rules.mzn, and (10) to (12) in proxy_costs.mzn. One thing is added: a task
% starts only where it also ends within its window. Gecode and Chuffed also get (13) restated.
include "period_rules.mzn";
include "proxy_costs.mzn";

% T_u
array[PROJECT] of set of int: window = [
    PERIOD intersect
    (min (w in tasks_of[p]) (earliest[w])..max (w in tasks_of[p]) (latest[w] + duration[w] - 1))
    | p in PROJECT
];

array[TASK, PERIOD] of var 0..1: y;  % working
array[TASK, PERIOD] of var 0..1: z;  % starting

function var int: working(int: w, int: t) = y[w, t];
function var int: starts_at(int: w, int: t) = z[w, t];
function var int: starts_within(int: w, set of int: span) = sum (t in span intersect PERIOD) (z[w, t]);

constraint forall (w in TASK, t in PERIOD) (
    (t in starts[w] \/ z[w, t] = 0) /\ (t in window[project_of[w]] \/ y[w, t] = 0)
);

% (1)
constraint :: "start once" forall (p in PROJECT, w in tasks_of[p]) (
    sum (t in window[p]) (z[w, t]) = done[p]
);

% (2)
constraint :: "start of work" forall (p in PROJECT, w in tasks_of[p] diff IN_SHIFTS, t in window[p]) (
    z[w, t] >= y[w, t] - if t > 1 then y[w, t - 1] else 0 endif
);

% (3)
constraint :: "length" forall (p in PROJECT, w in tasks_of[p], t in window[p]) (
    sum (s in covering(w, t)) (z[w, s]) = y[w, t]
);

% (4)
constraint :: "one task at a time" forall (p in PROJECT, t in window[p]) (
    sum (w in tasks_of[p]) (y[w, t]) <= 1
);

% (5)
constraint :: "order" forall (p in PROJECT, w, later in tasks_of[p] where w < later, t in PERIOD) (
    sum (j in 1..t) (z[w, j] - z[later, j]) >= 0
);

% (13)
constraint forall (p in PROJECT, w in tasks_of[p]) (start[w] = sum (t in window[p]) (t * z[w, t]));
constraint start_fixes_periods();

% (14)
constraint :: "minimum rest" forall (w in HAS_NEXT) (
    start[w + 1] - start[w] >= done[project_of[w]] * (duration[w] + min_rest[w])
);

% (15)
constraint :: "maximum rest" forall (w in HAS_NEXT) (
    start[w + 1] - start[w] <= done[project_of[w]] * (duration[w] + max_rest[w])
);
