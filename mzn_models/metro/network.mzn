% What both control levels know. One problem holds the lines that share platforms with each other.
include "amount.mzn";

% A route is one direction of one line.
array[int] of string: route_name;
set of int: ROUTE = index_set(route_name);

int: min_headway;      % s, from a departure to the next arrival at the platform
int: min_dwell;        % s
float: energy_weight;  % passenger hours per kWh

function string: clock(int: seconds) =
    join(":", [if part < 10 then "0\(part)" else "\(part)" endif
               | part in [seconds div 3600, seconds div 60 mod 60, seconds mod 60]]);
