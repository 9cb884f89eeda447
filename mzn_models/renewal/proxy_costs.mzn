% The proxy's traffic cost, period by period.
include "proxy_data.mzn";
include "schedule_output.mzn";

bool: adds_up;  % whether the blockings on one link add up
% The link-time cost factor: 1, or the link's undisturbed use over its capacity.
array[BLOCKED, index_set(watched)] of float: weight;
% The cost in the periods that have no choice.
float: settled_traffic;

function var Amount: blocked(int: i, int: l, set of int: tasks) =
    sum (w in tasks intersect may_work[i] where blocking[w, l] > 0.0) (
        pro_rata(lower_price * weight[l, i] * blocking[w, l], w, watched[i])
    );

% x^{b,m}, times its price.
array[index_set(watched)] of var nothing..ceiling: heaviest;
constraint forall (i in index_set(watched)) (
    heaviest[i] <= max([nothing] ++ [
        sum (w in may_work[i]) (price(lower_price * weight[l, i] * blocking[w, l])) | l in BLOCKED
    ])
);
array[index_set(watched)] of var 0..1: disturbed;  % x^d

% (10)
constraint :: "largest blocking" forall (i in index_set(watched), l in BLOCKED where lower_price > 0.0) (
    if adds_up then blocked(i, l, TASK) <= heaviest[i]
    else forall (p in {project_of[w] | w in may_work[i] where blocking[w, l] > 0.0}) (
        blocked(i, l, tasks_of[p]) <= heaviest[i]
    ) endif
);

constraint :: "disturbed period" forall (i in index_set(watched) where disturbed_period_cost > 0.0) (
    forall (w in may_work[i]) (working(w, watched[i]) <= disturbed[i])
);

var Amount: traffic :: add_to_output =
    price(settled_traffic)
    + sum(heaviest)  % (11)
    + sum (i in index_set(watched), w in may_work[i]) (  % (12)
        pro_rata(upper_price * sum (l in BLOCKED) (weight[l, i] * blocking[w, l]), w, watched[i])
    )
    + price(disturbed_period_cost) * sum(disturbed);
var Amount: cost = works + traffic;

solve :: seq_search([
    int_search(done, input_order, indomain_max),
    int_search(start, dom_w_deg, indomain_min),
    int_search(disturbed ++ peak, input_order, indomain_min),
    amount_search(heaviest, input_order, indomain_split)
]) :: restart_luby(250) minimize cost;
