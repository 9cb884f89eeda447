% What tasks may do in one period, for the models that have variables by period.
include "vocabulary.mzn";
include "rules.mzn";

% The periods in which there is a choice, and the tasks that may work in each.
array[int] of PERIOD: watched;
array[index_set(watched)] of set of int: may_work;

function var int: in_use(int: k, int: i) =
    sum (w in may_work[i], u in uses[w] where use_pool[u] = k) (
        use_amount[u] * working(w, watched[i])
    );
function set of int: pools_at(int: i) = {use_pool[u] | w in may_work[i], u in uses[w]};

% (8) It also keeps blockings that add up within the link's capacity.
constraint :: "resource use" forall (i in index_set(watched), k in pools_at(i) where rival[k] = 0) (
    in_use(k, i) <= peak[k]
);

% A peak is a sum of needs, so it shares any factor that they have. Solvers do not see that.
constraint forall (k in POOL where peak_cost[k] > 0.0) (
    let {
        set of int: needs = {use_amount[u] | u in index_set(use_pool) where use_pool[u] = k};
        int: factor = max([1] ++ [f | f in 2..min({100} union needs) where forall (n in needs) (n mod f = 0)]);
    } in if factor > 1 then let { var 0..available[k] div factor: n } in peak[k] = factor * n endif
);

% Of two links that exclude each other, one has the period.
constraint :: "exclusion" forall (i in index_set(watched)) (
    let { set of int: pools = pools_at(i) }
    in forall (k in pools where k < rival[k] /\ rival[k] in pools) (
        let { var 0..1: first } in forall (w in may_work[i]) (
            (usage(w, k) > 0 -> working(w, watched[i]) <= first)
            /\ (usage(w, rival[k]) > 0 -> working(w, watched[i]) <= 1 - first)
        )
    )
);

% (13) again, for Gecode and Chuffed. It changes no solution. From the sum alone they cannot tell
% which periods a start takes, and would try every cost before they had settled that.
predicate start_fixes_periods() =
    forall (w in TASK where whole_amounts, t in starts[w]) (starts_at(w, t) = (start[w] = t));
