% Train flows link by link, in layers. relation.mzn and train_type.mzn include this file, and add
% the rule on how many trains can run a link within one period.
%
% Source: Lidén and Aronsson (2021), appendix B. Trains wait only at hold nodes.
include "demand.mzn";

% ---- Data ----

% A layer is a relation or a train type. A vertex is a node in one layer.
array[int] of string: layer_name;
set of int: LAYER = index_set(layer_name);
array[LAYER] of float: hour_cost;  % per train and hour
array[int] of string: vertex_name;
set of int: VERTEX = index_set(vertex_name);
array[VERTEX] of LAYER: layer_of;
array[VERTEX] of bool: hold;

% An arc is one way over a link, in one layer.
array[int] of VERTEX: tail;
set of int: ARC = index_set(tail);
array[ARC] of VERTEX: head;
array[ARC] of float: nu;  % running time, in periods
array[VERTEX] of set of int: arcs_in;
array[VERTEX] of set of int: arcs_out;
array[LAYER] of set of int: arcs_of;
array[TRACK] of set of int: arcs_on;

array[VERTEX] of set of int: starting;  % the relations whose origin it is
array[VERTEX] of set of int: ending;
array[LAYER] of set of int: relations_of;
array[RELATION] of float: fastest;  % running time of the fastest route, in periods

constraint assert(forall (a in ARC) (nu[a] <= 0.5), "a link may take at most half a period");

% A day that does not wrap gets one more period, in which the last trains run home unhindered.
set of int: STEP = 1..if cyclic then periods else periods + 1 endif;
function int: before(int: t) = if t > 1 then t - 1 else max(STEP) endif;
array[LAYER] of Amount: traffic = [sum (r in relations_of[y]) (daily[r]) | y in LAYER];

% ---- Variables ----

array[RELATION, PERIOD] of var none..most: departing :: add_to_output;  % x^O
array[RELATION, STEP] of var none..most: arriving :: add_to_output;     % x^D
% Trains that enter an arc in period t, and leave it in the same period or in the next.
array[ARC, STEP] of var none..max(traffic): direct :: add_to_output;
array[ARC, STEP] of var none..max(traffic): forward :: add_to_output;
% Trains that stay at a node from period t to the next: the paper's node inventory.
array[VERTEX, STEP] of var none..max(traffic): waiting :: add_to_output;

constraint forall (a in ARC, t in STEP) (
    direct[a, t] <= traffic[layer_of[tail[a]]]
    /\ forward[a, t] <= if t in PERIOD then traffic[layer_of[tail[a]]] else none endif
);
constraint forall (v in VERTEX, t in STEP) (
    waiting[v, t] <= if hold[v] /\ (cyclic \/ t < periods) then traffic[layer_of[v]] else none endif
);

% What pyrail reads of demand.mzn.
array[int] of var Amount: changes :: add_to_output = array1d(shifted) ++ array1d(cancelled);

function var Amount: sets_off(int: v, int: t) =
    sum (r in starting[v] where t in PERIOD) (departing[r, t]);
% The trains that are at a vertex, or on their way to it, as period t begins.
function var Amount: carried_over(int: v, int: t) =
    waiting[v, before(t)] + sum (a in arcs_in[v]) (forward[a, before(t)]);

% ---- Rules ----

% (16), (20) What is not cancelled departs, and arrives.
constraint :: "demand" forall (r in RELATION) (
    forall (t in PERIOD) (meets_demand(r, t, departing[r, t]))
    /\ sum (t in PERIOD) (departing[r, t]) = sum (t in STEP) (arriving[r, t])
);

% (17), (21)
constraint :: "balance" forall (v in VERTEX, t in STEP) (
    sets_off(v, t) + carried_over(v, t) + sum (a in arcs_in[v]) (direct[a, t])
    = sum (r in ending[v]) (arriving[r, t]) + waiting[v, t]
      + sum (a in arcs_out[v]) (direct[a, t] + forward[a, t])
);

% (19), (23) Half the trains that enter a track plus half the trains that leave it.
constraint :: "capacity" forall (k in TRACK, t in PERIOD) (
    sum (a in arcs_on[k]) (2 * direct[a, t] + forward[a, t] + forward[a, before(t)])
    <= 2 * capacity[k, t]
);

% The right-hand side of (18) and (22): the trains that are at v in time to run on for `next`
% periods before period t ends. The paper's source term is departures less arrivals. Here it is
% departures alone, or arrivals could make the whole side negative.
function var Amount: in_time(int: v, int: t, float: next) =
    share(1.0) * carried_over(v, t) + share(1.0 - next) * sets_off(v, t)
    + sum (p in arcs_in[v]) (share((1.0 - nu[p] - next) / (1.0 - nu[p])) * direct[p, t]);

% ---- The rest of vocabulary.mzn ----

function var Amount: departures(int: r, int: t) = departing[r, t];
function var Amount: track_use(int: k, int: t) = unshared(sum (a in arcs_on[k]) (
    share(1.0) * direct[a, t] + share(0.5) * (forward[a, t] + forward[a, before(t)])
));

% ---- Costs ----

function Amount: period_price(int: y, float: part) = price(hour_cost[y] * period_hours * part);
Amount: dearest = amount(dearest_day * cost_scale);

% Running time beyond that of the fastest routes.
array[LAYER] of var none..dearest: detours;
constraint forall (y in LAYER) (
    detours[y] >=
        sum (a in arcs_of[y], t in STEP) (period_price(y, nu[a]) * (direct[a, t] + forward[a, t]))
        - sum (r in relations_of[y], t in PERIOD) (period_price(y, fastest[r]) * departing[r, t])
);
var Amount: waits =
    sum (v in VERTEX where hold[v], t in PERIOD) (period_price(layer_of[v], 1.0) * waiting[v, t]);

% The including model says what it is made of.
var none..dearest: cost;

% ---- Search and output ----

ann: trains_first = seq_search([
    amount_search(array1d(shifted) ++ array1d(waiting), input_order, indomain_split),
    amount_search([departing[r, t] | t in PERIOD, r in RELATION]
        ++ [direct[a, t] | t in STEP, a in ARC], input_order, indomain_reverse_split),
    amount_search(array1d(forward) ++ array1d(arriving) ++ detours, input_order, indomain_split)
]);

output ["objective = " ++ show_cost(cost + own_costs) ++ "\n"] ++ show_relations()
    ++ ["Trains by period, as direct:forward\n"]
    ++ [layer_name[layer_of[tail[a]]] ++ ", " ++ vertex_name[tail[a]] ++ " > "
        ++ vertex_name[head[a]] ++ ": " ++ join(" ", [
            show_float(0, 2, fix(direct[a, t]) / train) ++ ":"
            ++ show_float(0, 2, fix(forward[a, t]) / train) | t in STEP]) ++ "\n"
        | a in ARC where sum (t in STEP) (fix(direct[a, t]) + fix(forward[a, t])) > 0.0];
