% One day of wanted trains, and the ways of not running them as wanted. All three traffic
% formulations include this file, and differ only in how trains move.
%
% Source: Lidén and Aronsson (2021), sections 2.1 and 2.2. Trains are flows: they need not be whole.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";

% ---- Data ----

% Whether the last period is followed by the first.
bool: cyclic;

array[RELATION] of float: cancel_cost;  % per train
array[RELATION] of float: shift_cost;   % per train and hour of later departure
array[RELATION] of float: time_cost;    % per train and hour beyond the fastest route

% Whether `wanted` and `capacity` are left open. An edit must then keep the model linear.
bool: left_open;

constraint assert(periods >= 1 /\ period_hours > 0.0, "a day needs at least one period");
constraint assert(forall (n in most_wanted) (n >= 0.0), "demand cannot be negative");

% ---- Units ----

% Whole amounts count thousandths of a share.
float: all_of_it = if whole_amounts then 1000.0 else 1.0 endif;

% No day costs more than this, even with every variable at its upper limit.
float: dearest_day;
float: price_unit =
    if whole_amounts then min(1000.0, pow(10.0, floor(log10(1.0e9 / max(1.0, dearest_day * train)))))
    else 1.0 endif;
float: cost_scale :: add_to_output = train * price_unit;

function Amount: price(float: cost) = amount(cost * price_unit);
% Rounded up, so that rounding lets no train through a closed link.
function Amount: share(float: part) =
    amount(if whole_amounts then ceil(part * all_of_it - 1.0e-6) else part endif);
% From trains times a share back to trains, rounded up too.
function var float: unshared(var float: n) = n;
function var int: unshared(var int: n) = (n + round(all_of_it) - 1) div round(all_of_it);

% ---- Variables ----

Amount: none = trains(0.0);
Amount: most = max([none] ++ daily);

predicate given(var Amount: n, float: limit) =
    if left_open then n <= trains(limit) else n = trains(limit) endif;
constraint forall (r in RELATION, t in PERIOD) (given(wanted[r, t], most_wanted[r, t]));
constraint forall (k in TRACK, t in PERIOD) (given(capacity[k, t], most_capacity[k, t]));

% No more can be under way than a day wants, and none is put off beyond a day that ends.
predicate put_off(var Amount: n, int: r, int: t) =
    n <= if cyclic \/ t < periods then daily[r] else none endif;
constraint forall (r in RELATION, t in PERIOD) (
    put_off(shifted[r, t], r, t) /\ cancelled[r, t] <= trains(most_wanted[r, t])
);

% The period that lies `lag` before t, on a day that wraps around.
function int: back(int: t, int: lag) = (t - 1 + lag * (periods - 1)) mod periods + 1;

% ---- Rules ----

% Each formulation calls this with the trains that it sends off.
predicate meets_demand(int: r, int: t, var Amount: departing) =
    departing + shifted[r, t] + cancelled[r, t] = wanted[r, t] + shifted[r, back(t, 1)];

constraint :: "only wanted trains are cancelled" forall (r in RELATION, t in PERIOD) (
    cancelled[r, t] <= wanted[r, t]
);

% ---- Costs ----

var Amount: cancellations =
    sum (r in RELATION, t in PERIOD) (price(cancel_cost[r]) * cancelled[r, t]);
var Amount: shifts =
    sum (r in RELATION, t in PERIOD) (price(shift_cost[r] * period_hours) * shifted[r, t]);
var Amount: own_costs :: add_to_output = price(1.0) * own_cost;

% ---- Output ----

function string: show_cost(var Amount: cost) = show_float(0, 4, fix(cost) / cost_scale);

function list of string: show_relations() = [
    let {
        float: lost = sum (t in PERIOD) (fix(cancelled[r, t])) / train;
        float: late = sum (t in PERIOD) (fix(shifted[r, t])) / train;
    } in if lost + late < 0.001 then "" else
        relation_name[r] ++ ": " ++ show_float(0, 2, lost) ++ " cancelled, "
        ++ show_float(0, 2, late) ++ " shifts of one period\n"
    endif
    | r in RELATION
];
