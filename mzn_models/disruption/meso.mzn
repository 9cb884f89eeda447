% Rescheduling around a full blockade, with platforms: problem (14) of the paper named in macro.mzn.
%
% It serves the method `full` and step 2 of `bilevel`. In step 2 the data lists only the short-turns
% that step 1 used, and `must_cancel` holds its cancellations.
include "rules.mzn";
include "platforms.mzn";
include "limits.mzn";
include "link.mzn";
include "orders.mzn";

var int: cost = delay_cost + cancelling_cost + shunting_cost + platform_cost;

solve :: seq_search([stock_search, platform_search, order_search, time_search])
      :: restart_luby(5000)
      minimize cost + own_cost;

output [
    "At " ++ station[hold_event[h]] ++ ", " ++ train[hold_event[h]] ++ " has no platform\n"
    | h in HOLD where fix(unplaced[h]) = 1
];
output ["objective = \(cost + own_cost)\n"];
