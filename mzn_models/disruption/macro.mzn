% Rescheduling around a full blockade, with no limit on platforms: problem (15) and step 1 of
%
%   G. Cavone, L. Blenkers, T. van den Boom, M. Dotoli, C. Seatzu and B. De Schutter,
%   "Railway disruption: a bi-level rescheduling algorithm", CoDIT 2019, pp. 54-59.
%
% Which trains wait, turn back, are shunted or are cancelled, and in which order they use a track.
% The data is in data.mzn, and the decisions and rules are in rules.mzn.
include "rules.mzn";
include "limits.mzn";
include "link.mzn";
include "orders.mzn";

var int: cost = delay_cost + cancelling_cost + shunting_cost;

solve :: seq_search([stock_search, order_search, time_search])
      :: restart_luby(5000)
      minimize cost + own_cost;

output ["objective = \(cost + own_cost)\n"];
