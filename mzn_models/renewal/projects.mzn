% The renewal projects, and what every model of the upper level decides about them.
%
% Source: Lidén and Aronsson (2021), section 2.3. Periods count from 1.
include "amount.mzn";
include "../shared/own_rules.mzn";

% ---- Data ----

int: periods;
set of int: PERIOD = 1..periods;

array[int] of string: project_name;
set of int: PROJECT = index_set(project_name);
array[PROJECT] of set of int: tasks_of;  % in working order
array[PROJECT] of bool: must_do;
array[PROJECT] of float: cancel_cost;  % c^U, with the change costs of its published tasks

array[int] of string: task_name;  % as "P1/W2"
set of int: TASK = index_set(task_name);
array[TASK] of PROJECT: project_of;
array[TASK] of int: duration;  % eta, in periods
array[TASK] of int: min_rest;  % gamma: periods until the project's next task
array[TASK] of int: max_rest;  % theta

% T_uw: where each task may start. Windows, fixed starts and embargoes are already taken out, and
% so are the starts that a step of the search leaves alone. A project with none is cancelled.
array[TASK] of set of int: starts;

% The starts that have a work, delay or change cost.
array[int] of TASK: priced_task;
array[index_set(priced_task)] of PERIOD: priced_start;
array[index_set(priced_task)] of float: start_cost;

% What tasks share, in whole units: the resources, then the links whose blockings add up, then
% the two links of each exclusion.
array[int] of string: pool_name;
set of int: POOL = index_set(pool_name);
array[POOL] of int: available;    % Q
array[POOL] of int: least_peak;   % what is in use in any case
array[POOL] of float: peak_cost;  % c^K, per unit
array[POOL] of int: rival;        % the other link of an exclusion, or 0
array[TASK] of set of int: uses;
array[int] of POOL: use_pool;
array[index_set(use_pool)] of int: use_amount;  % g

% No sum of costs in the model can exceed this.
float: dearest;

constraint assert(forall (w in TASK) (duration[w] >= 1 /\ min_rest[w] <= max_rest[w]),
    "a task needs a length, and a least rest that is not above its most");

% ---- Derived data ----

set of int: HAS_NEXT = {w | w in TASK where w + 1 in tasks_of[project_of[w]]};
array[PROJECT] of bool: can_do = [forall (w in tasks_of[p]) (card(starts[w]) > 0) | p in PROJECT];
array[TASK] of int: earliest = [if card(starts[w]) > 0 then min(starts[w]) else 1 endif | w in TASK];
array[TASK] of int: latest = [if card(starts[w]) > 0 then max(starts[w]) else 0 endif | w in TASK];

function int: usage(int: w, int: k) = sum (u in uses[w] where use_pool[u] = k) (use_amount[u]);

function int: named(array[int] of string: names, string: name) =
    let { set of int: found = {i | i in index_set(names) where names[i] = name} }
    in assert(card(found) > 0, "nothing is named " ++ name, min(found));
function int: task(string: name) = named(task_name, name);
function int: project(string: name) = named(project_name, name);

% Whole amounts count costs as finely as 32 bits allow, and round them down, so bounds still hold.
% A cost of the user's own is not in `dearest`, so it is left room.
float: cost_scale :: add_to_output = if not whole_amounts then 1.0 else min(
    if has_own_rules then 1.0e3 else 1.0e4 endif, pow(10.0, floor(log10(1.0e9 / max(1.0, dearest))))
) endif;
function Amount: price(float: cost) =
    amount(if whole_amounts then floor(cost * cost_scale + 1.0e-6) else cost endif);
Amount: nothing = price(0.0);
Amount: ceiling = amount(dearest * cost_scale * (1.0 + 1.0e-6) + 1.0);

% ---- Variables ----

array[PROJECT] of var bool: done :: add_to_output;                   % 1 - s
array[TASK] of var 0..periods: start :: add_to_output;               % e; 0 if it is not done
array[POOL] of var 0..max([0] ++ available): peak :: add_to_output;  % q

constraint forall (p in PROJECT) ((must_do[p] -> done[p]) /\ (done[p] -> can_do[p]));

% Each formulation defines these, which are 0 or 1:
%     starts_at(w, t)         the paper's z
%     working(w, t)           the paper's y
%     starts_within(w, span)  whether it starts in a span of periods
