% The higher level, problem (37): how many trains leave on each route in each phase.
include "absorption.mzn";

int: cost_scale :: add_to_output = 60;  % passenger minutes in an hour

var Amount: cost = waiting_cost + trips_cost(AHEAD) + rules_cost;

solve :: seq_search([frequency_search, passenger_search]) minimize cost;

output ["objective = \(fix(cost) / cost_scale)\n"];
