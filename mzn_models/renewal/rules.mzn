% The rules and costs that hold in every model of the upper level, at every size.
% The search compiles this file, and so follows any constraint that is added to it.
include "vocabulary.mzn";
include "ties.mzn";

% (9)
constraint :: "available resources" forall (k in POOL) (
    least_peak[k] <= peak[k] /\ peak[k] <= available[k]
);

constraint :: "one variant" forall (j in JOB where card(variants[j]) > 1) (
    job_done(j) <= 1 /\ job_done(j) >= job_must_do[j]
);

array[int] of int: budget;  % in whole units, as is project_cost
array[index_set(budget)] of set of int: budget_periods;
array[PROJECT] of int: project_cost;
constraint :: "budget" forall (b in index_set(budget)) (
    sum (p in PROJECT where project_cost[p] > 0) (
        let { int: w = min(tasks_of[p]) }
        in project_cost[p] * starts_within(w, starts[w] intersect budget_periods[b])
    ) <= budget[b]
);

var Amount: cancellations =
    sum (p in PROJECT where not must_do[p]) (price(cancel_cost[p]) * (1 - done[p]))
    + sum (j in JOB where card(variants[j]) > 1) (price(job_cancel_cost[j]) * (1 - job_done(j)));
var Amount: resources = sum (k in POOL) (price(peak_cost[k]) * peak[k]);
var Amount: timing = sum (i in index_set(priced_task)) (
    price(start_cost[i]) * starts_at(priced_task[i], priced_start[i])
);

% Each model adds its own measure of traffic to this.
var Amount: works = cancellations + resources + timing + price(1.0) * own_cost;
