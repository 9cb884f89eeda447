% The passenger absorption model, (1)-(19) and (32)-(36) of
%   Liu, Dabiri, Xun and De Schutter (2023), Bi-level model predictive control for metro networks,
%   Transportation Research Part E 180, 103339.
%
% It differs from the paper in four ways.
% - Each platform's phases begin later by the time that trains take to reach it. So (13)-(15) come
%   to f_p(k) = u(k), (8) needs no earlier phase, and a trip is valued over its whole length.
% - The shares of (1), (3) and (9) come from the simulator's forecast at each step. So passengers
%   need no index for their destination, and those who change (12) are data.
% - (32) also charges the wait within a phase. Without it, the thinnest service that fits wins.
% - The terminal cost L_N follows each route's fullest segment from the horizon to the plan's end,
%   so that trains are in the right depots for a later peak and for the fixed trips.
include "limits.mzn";

% ---- Data

% The phases that are left. Phase k lasts from edge[k] to edge[k + 1], in seconds since midnight.
array[int] of int: edge;
set of int: AHEAD = 1..length(edge) - 1;
array[ROUTE, PHASE] of int: begun_trains;  % trips that can no longer be changed
int: horizon;  % N
set of int: NEAR = 1..horizon;
set of int: FAR = horizon + 1..card(AHEAD);

array[ROUTE] of int: capacity;  % passengers in a train
% The route that takes over its trains: itself on a ring, or on a line that runs one way.
array[ROUTE] of ROUTE: way_back;
% Seconds from leaving the first platform until the same train can leave on that route.
array[ROUTE] of int: lap;
array[ROUTE, AHEAD] of int: planned_trains;  % in the plan as it stands
array[ROUTE, AHEAD] of int: fewest_trains;   % f_min
array[ROUTE, AHEAD] of int: most_trains;
array[ROUTE, AHEAD] of float: trip_kwh;
array[ROUTE, AHEAD] of int: peak_load;       % passengers for the route's fullest segment

% Line platforms, route by route and in the order of its calls.
array[int] of ROUTE: route_of;
set of int: PLATFORM = index_set(route_of);
array[PLATFORM] of int: stranded;         % n_p(k0), passengers
array[PLATFORM, NEAR] of int: arriving;   % from the street (1) and from other trains (12)
array[PLATFORM, NEAR] of int: staying;    % per thousand on board, those who do not alight (9)-(10)

% The routes that meet at a physical platform.
array[int] of set of ROUTE: sharing;

% A corridor's passengers take the first train of any of its routes.
array[int] of set of ROUTE: corridor;
set of int: CORRIDOR = index_set(corridor);
array[CORRIDOR, AHEAD] of int: riders;

% The moments at which a depot may run lowest, and its stock then if no more trips were planned.
array[int] of ROUTE: count_depot;  % the route that starts there
set of int: COUNT = index_set(count_depot);
array[COUNT] of int: count_time;
array[COUNT] of int: count_stock;

% Per cent of a shared platform's time to keep free; on a route that shares none, twentieths of a
% train in its depot. It rises when frequencies under a user's own rules cannot be laid out as trips.
int: reserve;

constraint assert(horizon in AHEAD, "The horizon must lie within the phases.");
constraint assert(forall (k in AHEAD) (edge[k] < edge[k + 1]), "Phases must follow each other.");

% ---- Derived data

array[AHEAD] of int: duration = [edge[k + 1] - edge[k] | k in AHEAD];  % T
array[AHEAD] of int: minutes = [(duration[k] + 59) div 60 | k in AHEAD];

test is_first(PLATFORM: p) = if p = 1 then true else route_of[p - 1] != route_of[p] endif;
function int: most_waiting(PLATFORM: p, int: k) = stranded[p] + sum (j in 1..k) (arriving[p, j]);
function int: most_places(PLATFORM: p, NEAR: k) =
    capacity[route_of[p]] * most_trains[route_of[p], k];
function int: most_backlog(ROUTE: r, int: k) =
    sum (p in PLATFORM where route_of[p] = r) (most_waiting(p, horizon))
    + sum (j in horizon + 1..k) (peak_load[r, j]);

% How many thousandths of phase k have passed at a time.
function int: passed(AHEAD: k, int: time) =
    1000 * max(0, min(duration[k], time - edge[k])) div duration[k];

% riders × T / 2f, in passenger minutes.
function int: wait_with(CORRIDOR: c, AHEAD: k, int: f) =
    round(riders[c, k] / 60 * duration[k] / max(1, 2 * f));

% ---- Variables

% u: the trips that leave the route's first platform in the phase.
array[ROUTE, AHEAD] of var 0..max(most_trains): u;

int: MOST_WAITING = max (p in PLATFORM) (most_waiting(p, horizon));
int: MOST_ABOARD = max (p in PLATFORM, k in NEAR) (most_places(p, k));
int: MOST_BACKLOG = max (r in ROUTE) (most_backlog(r, card(AHEAD)));
int: MOST_WAIT = max([0] ++ [wait_with(c, k, 0) | c in CORRIDOR, k in AHEAD]);

array[PLATFORM, NEAR] of var amount(0)..amount(MOST_WAITING): absorbed;
% Still on board after the others have alighted.
array[PLATFORM, NEAR] of var amount(0)..amount(MOST_ABOARD): through;
% Left on the platform at the phase's end, n_p(k + 1).
array[PLATFORM, NEAR] of var amount(0)..amount(MOST_WAITING): left;
% The complement of δ: the trains leave full.
array[PLATFORM, NEAR] of var 0..1: full;
% Those left on a whole route, beyond the horizon.
array[ROUTE, FAR] of var amount(0)..amount(MOST_BACKLOG): backlog;
% Passenger minutes spent waiting for the next train.
array[CORRIDOR, AHEAD] of var amount(0)..amount(MOST_WAIT): wait;

% ---- Passengers

% (5)
function var Amount: wanting(PLATFORM: p, NEAR: k) =
    if k = 1 then stranded[p] else left[p, k - 1] endif + arriving[p, k];
% (7)
function var Amount: room(PLATFORM: p, NEAR: k) =
    capacity[route_of[p]] * u[route_of[p], k] - through[p, k];

% (2)
constraint :: "queues carry over" forall (p in PLATFORM, k in NEAR) (
    left[p, k] = wanting(p, k) - absorbed[p, k]
);

% (4), as (34)-(36): either no room remains or no passenger.
constraint :: "trains take all who fit" forall (p in PLATFORM, k in NEAR) (
    absorbed[p, k] <= room(p, k)
    /\ absorbed[p, k] >= room(p, k) - most_places(p, k) * (1 - full[p, k])
    /\ left[p, k] <= most_waiting(p, k) * full[p, k]
);

% (8)-(11). Where amounts are whole, the share is rounded down.
function var Amount: rounding(PLATFORM: p, NEAR: k) =
    staying[p, k] * (through[p - 1, k] + absorbed[p - 1, k]) - 1000 * through[p, k];
constraint :: "passengers ride on" forall (p in PLATFORM, k in NEAR) (
    if is_first(p) then through[p, k] = 0
    elseif whole_amounts then rounding(p, k) >= 0 /\ rounding(p, k) <= 999
    else rounding(p, k) = 0 endif
);

constraint :: "backlog beyond the horizon" forall (r in ROUTE, k in FAR) (
    backlog[r, k] >= peak_load[r, k] - capacity[r] * u[r, k]
        + if k - 1 in FAR then backlog[r, k - 1]
          else sum (p in PLATFORM where route_of[p] = r) (left[p, horizon]) endif
);

% The wait is convex in the number of trains, so it lies above each of its chords. Far from the
% plan as it stands, every fourth chord will do.
constraint :: "wait within a phase" forall (c in CORRIDOR, k in AHEAD) (
    let { int: planned = sum (r in corridor[c]) (planned_trains[r, k]) } in
    forall (f in sum (r in corridor[c]) (fewest_trains[r, k])
                 ..sum (r in corridor[c]) (most_trains[r, k])
            where abs(f - planned) <= 4 \/ f mod 4 = 0) (
        wait[c, k] >= wait_with(c, k, f) + (wait_with(c, k, f + 1) - wait_with(c, k, f))
                                           * (sum (r in corridor[c]) (u[r, k]) - f)
    )
);

% ---- Trains. The plan as it stands is known to run, so no limit is tighter than it (Lemma 5.1).

int: PAST = card(PHASE) - card(AHEAD);
constraint :: "trips of the whole plan" forall (r in ROUTE, k in PHASE) (
    trains[r, k] = begun_trains[r, k] + if k > PAST then u[r, k - PAST] else 0 endif
);

% (16), and (17) for a platform of one route.
constraint :: "frequency limits" forall (r in ROUTE, k in AHEAD) (
    u[r, k] in fewest_trains[r, k]..most_trains[r, k]
);

% (17)
constraint :: "room at shared platforms" forall (routes in sharing, k in AHEAD) (
    sum (r in routes) (u[r, k])
    <= max(duration[k] * (100 - reserve) div (100 * (min_headway + min_dwell)),
           sum (r in routes) (planned_trains[r, k]))
);

% (18), in thousandths of a train: trips leave evenly over their phase.
function var int: stock(COUNT: n, array[ROUTE, AHEAD] of var int: trips) =
    let { ROUTE: out = count_depot[n]; ROUTE: back = way_back[out] } in
    1000 * count_stock[n] + sum (k in AHEAD) (
        passed(k, count_time[n] - lap[back]) * trips[back, k]
        - passed(k, count_time[n]) * trips[out, k]);

% (19), to the nearest train.
constraint :: "depots hold trains" forall (n in COUNT) (
    let { int: spare = if count_depot[n] in array_union(sharing) then 0 else 50 * reserve endif } in
    stock(n, u) >= min(spare - 499, fix(stock(n, planned_trains)))
);

% ---- Costs, in passenger minutes

% (32) and L_N. Everyone rides and changes sooner or later, so those two terms are constant.
var Amount: waiting_cost = sum(wait)
    + sum (p in PLATFORM, k in NEAR) (minutes[k] * left[p, k])
    + sum (r in ROUTE, k in FAR) (minutes[k] * backlog[r, k]);

% The energy term of (33).
function var int: trips_cost(set of AHEAD: these) =
    sum (r in ROUTE, k in these) (round(60 * energy_weight * trip_kwh[r, k]) * u[r, k]);

var Amount: rules_cost = 60 * own_cost + narrowing([peak_load[r, 1] div 2 | r in ROUTE]);

% ---- Search: the nearest phase first, from the middle of what is allowed.

ann: frequency_search =
    int_search([u[r, k] | k in AHEAD, r in ROUTE], input_order, indomain_median);
ann: passenger_search = seq_search([
    int_search([full[p, k] | k in NEAR, p in PLATFORM], input_order, indomain_min),
    limit_search,
    amount_search(array1d(backlog) ++ array1d(wait), input_order, indomain_min),
]);

output ["Trains in each phase, from \(clock(edge[1]))\n"]
    ++ [route_name[r] ++ ": \([u[r, k] | k in AHEAD])\n" | r in ROUTE];
