% What every undisturbed plan must keep, with the user's own rules. If this has no solution, then
% no plan has. If it has, its limits are those that the first step starts from.
include "limits.mzn";

array[ROUTE] of int: fleet;       % the trains that can run on the route
array[ROUTE] of int: round_trip;  % s, the least until a train can leave on it again

constraint :: "possible frequencies" forall (r in ROUTE, k in PHASE) (
    let { int: span = phase_end[k] - phase_start[k] } in
    trains[r, k] >= span div headway_to[r]
    /\ trains[r, k] <= (span - 1) div (min_headway + min_dwell) + 1
    /\ trains[r, k] <= fleet[r] * ((span - 1) div round_trip[r] + 1)
);

solve :: limit_search minimize narrowing([0 | r in ROUTE]);
