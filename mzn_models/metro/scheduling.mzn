% The train scheduling model, (20)-(31), (41) and (44) of
%   Liu, Dabiri, Xun and De Schutter (2023), Bi-level model predictive control for metro networks,
%   Transportation Research Part E 180, 103339.
%
% Its variables are shifts from the plan as it stands, which keeps the numbers small. The model
% that includes it defines `runs`, and says what passengers' waiting costs.
include "network.mzn";

% ---- Data. Times are seconds since midnight.

int: now;          % what is planned before this has happened
int: leeway;       % s, the most that a time may move in one step
% The settings, in seconds. The arrays below say where they differ.
int: max_headway;  int: max_dwell;  int: turn;
% A delay has forced the plan to break rules. Those breaches may stay, but not grow.
bool: breached;

% The calls of the trips come first, trip by trip. The rest are those of trains that cannot move.
array[int] of int: planned_arrival;
set of int: CALL = index_set(planned_arrival);
array[CALL] of int: planned_departure;

array[int] of ROUTE: trip_route;
set of int: TRIP = index_set(trip_route);
array[TRIP] of set of CALL: calls;  % those that it has yet to leave
array[TRIP] of bool: under_way;     % then its arrival at the first of them is settled
int: first_leave;                   % the other trips leave in this span
int: last_leave;

array[int] of TRIP: trip_of;
set of int: OWN = index_set(trip_of);
array[int] of string: station_name;
array[OWN] of int: station;
array[OWN] of int: least_dwell;  % s, longer where a delay holds the train
array[OWN] of int: dwell_cap;    % s, 0 where it passes
array[OWN] of int: load;         % passengers on board as it leaves
array[OWN] of int: sitting;      % passengers who stay on board through the dwell

% Speed profiles, segment by segment and fastest first, and those on offer for leaving a call.
array[int] of int: profile_seconds;
set of int: PROFILE = index_set(profile_seconds);
array[PROFILE] of float: profile_kwh;
array[OWN] of set of PROFILE: profiles;
array[OWN] of int: choices_before;  % how many the earlier calls have on offer

% Pairs of calls, with the earlier one first.
array[int] of CALL: follow_a;  array[int] of CALL: follow_b;  % one route's trains at a platform
array[int] of CALL: leave_a;   array[int] of CALL: leave_b;   % the same, at its first platform
array[int] of CALL: meet_a;    array[int] of CALL: meet_b;    % two routes' at a shared platform
array[int] of CALL: bring;     array[int] of CALL: take;      % a trip's end, and its train's next
set of int: MEETING = index_set(meet_a);
array[index_set(leave_a)] of int: least_gap;  % s, between the two departures
array[index_set(leave_a)] of int: most_gap;
array[index_set(take)] of int: turn_time;     % s, until the depot has the train

constraint assert(forall (t in TRIP, c in calls[t]) (trip_of[c] = t), "Calls must be in order.");

% ---- Derived data

set of int: RUN = {c | c in OWN where c < max(calls[trip_of[c]])};
function int: planned_run(OWN: c) = planned_arrival[c + 1] - planned_departure[c];
function int: planned_dwell(OWN: c) = planned_departure[c] - planned_arrival[c];

% A least time between two events, where the plan has `planned`.
function int: at_least(int: seconds, int: planned) =
    if breached then min(seconds, planned) else seconds endif;
function int: at_most(int: seconds, int: planned) = -at_least(-seconds, -planned);

function int: most_dwell(OWN: c) =
    if dwell_cap[c] = 0 then least_dwell[c]
    else max(least_dwell[c], at_most(dwell_cap[c], planned_dwell(c))) endif;

% ---- Variables

% 1 if the trip runs.
array[TRIP] of var int: runs;
function var int: left_out(CALL: c) = if c in OWN then 1 - runs[trip_of[c]] else 0 endif;

% a and d, less their planned values.
array[OWN] of var amount(-leeway)..amount(leeway): arrival_shift :: add_to_output;
array[OWN] of var amount(-leeway)..amount(leeway): departure_shift :: add_to_output;
function var Amount: arrives(CALL: c) = if c in OWN then arrival_shift[c] else amount(0) endif;
function var Amount: leaves(CALL: c) = if c in OWN then departure_shift[c] else amount(0) endif;

% x, for each call and each profile on offer there.
array[1..sum (c in OWN) (card(profiles[c]))] of var 0..1: choice;
function var int: uses(OWN: c, PROFILE: b) = choice[choices_before[c] + b - min(profiles[c]) + 1];

% The complement of ξ (29): the later train of a meeting goes first.
array[MEETING] of var 0..1: swapped;

% τ
array[OWN] of var amount(0)..amount(max (c in OWN) (most_dwell(c))): dwell;

% r (22)
function var Amount: run(OWN: c) = planned_run(c) + arrival_shift[c + 1] - departure_shift[c];

% A change in the time between two events is at least so much, unless `waived` is positive (44).
predicate grows(var Amount: change, int: least, var int: waived) =
    if least > -2 * leeway then change >= least - (least + 2 * leeway) * waived else true endif;

% Call b arrives at least so many seconds after call a has left.
function int: planned_gap(CALL: a, CALL: b) = planned_arrival[b] - planned_departure[a];
predicate after(CALL: a, CALL: b, int: seconds, var int: waived) =
    grows(arrives(b) - leaves(a), seconds - planned_gap(a, b), waived);
predicate stays_after(CALL: a, CALL: b, int: seconds, var int: waived) =
    after(a, b, at_least(seconds, planned_gap(a, b)), waived);

% ---- Rules

constraint :: "the past is settled" forall (t in TRIP) (
    let { CALL: c = min(calls[t]) } in
    if under_way[t] then
        arrival_shift[c] = 0 /\ departure_shift[c] >= now - planned_departure[c]
    else arrival_shift[c] >= now - planned_arrival[c] endif
);

% (20)
constraint :: "departure follows the dwell" forall (c in OWN) (
    departure_shift[c] - arrival_shift[c] = dwell[c] - planned_dwell(c)
);

% (21)
constraint :: "dwell limits" forall (c in OWN) (
    dwell[c] >= least_dwell[c] /\ dwell[c] <= most_dwell(c)
);

% (25)-(27)
constraint :: "one speed profile" forall (c in RUN) (
    sum (b in profiles[c]) (uses(c, b)) = 1
    /\ run(c) = sum (b in profiles[c]) (profile_seconds[b] * uses(c, b))
);

constraint :: "trips leave in their phase" forall (t in TRIP where not under_way[t]) (
    let { CALL: c = min(calls[t]) } in
    departure_shift[c] >= first_leave - planned_departure[c]
    /\ departure_shift[c] <= at_most(last_leave - planned_departure[c], 0)
);

% (23)-(24). A route's trips keep their order, so each takes its train from a trip that is known.
constraint :: "a train in the depot" forall (i in index_set(take)) (
    left_out(take[i]) >= left_out(bring[i])
    /\ stays_after(bring[i], take[i], turn_time[i], left_out(take[i]))
);

% (28)
constraint :: "minimum headway" forall (i in index_set(follow_a)) (
    let { CALL: a = follow_a[i]; CALL: b = follow_b[i] } in
    stays_after(a, b, min_headway, left_out(a) + left_out(b))
);

% (16), for single trips.
constraint :: "maximum headway" forall (i in index_set(leave_a)) (
    let { CALL: a = leave_a[i]; CALL: b = leave_b[i];
          int: planned = planned_departure[b] - planned_departure[a] } in
    grows(leaves(a) - leaves(b), planned - at_most(most_gap[i], planned), left_out(b))
    /\ (least_gap[i] > 0 ->
        grows(leaves(b) - leaves(a), at_least(least_gap[i], planned) - planned, left_out(b)))
);

% (29)-(31)
constraint :: "order at shared platforms" forall (m in MEETING) (
    let { CALL: a = meet_a[m]; CALL: b = meet_b[m] } in
    if min_headway - planned_gap(b, a) > 2 * leeway then
        swapped[m] = 0 /\ stays_after(a, b, min_headway, left_out(a) + left_out(b))
    else
        stays_after(a, b, min_headway, swapped[m] + left_out(a) + left_out(b))
        /\ after(b, a, min_headway, 1 - swapped[m] + left_out(a) + left_out(b))
    endif
);

% ---- Costs, in passenger seconds

% The energy (41), and the time of those on board against the plan. (42) leaves out that time, and
% would always run slowest.
function int: profile_cost(OWN: c, PROFILE: b) =
    round(3600 * energy_weight * profile_kwh[b]) + load[c] * (profile_seconds[b] - planned_run(c));
function var int: running_cost(TRIP: t) =
    sum (c in calls[t], b in profiles[c]) (profile_cost(c, b) * uses(c, b));

% An empty train counts as one passenger, so that it does not stand about for nothing.
function var Amount: dwelling_cost(TRIP: t) =
    sum (c in calls[t]) (max(1, sitting[c]) * (dwell[c] - planned_dwell(c)));

% ---- Search: first the planned order, the best profile for the load, and the least shift.

array[int] of var int: best_profiles = [
    uses(c, min(profiles[c]) - 1 + arg_min([profile_cost(c, b) | b in profiles[c]])) | c in RUN];

ann: choice_search = seq_search([
    int_search(swapped, input_order, indomain_min),
    int_search(best_profiles, input_order, indomain_max),
    int_search(choice, input_order, indomain_max),
]);
ann: time_search = seq_search([
    amount_search([departure_shift[min(calls[t])] | t in TRIP], input_order, indomain_median),
    amount_search(dwell, input_order, indomain_min),
]);

output [
    if fix(runs[t]) = 1 then
        route_name[trip_route[t]] ++ ": " ++ join(", ", [
            station_name[station[c]] ++ " "
            ++ clock(planned_departure[c] + round(1.0 * fix(departure_shift[c]))) | c in calls[t]])
        ++ "\n"
    else "" endif | t in TRIP];
