% What both control levels know. One problem holds the lines that share platforms with each other.
% Under a user's own rules it holds all lines, and the higher level all phases.
include "amount.mzn";
include "vocabulary.mzn";

int: min_headway;      % s, from a departure to the next arrival at the platform
int: min_dwell;        % s
float: energy_weight;  % passenger hours per kWh

function string: clock(int: seconds) =
    join(":", [if part < 10 then "0\(part)" else "\(part)" endif
               | part in [seconds div 3600, seconds div 60 mod 60, seconds mod 60]]);
