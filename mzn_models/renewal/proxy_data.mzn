% The proxy for traffic: a price on the capacity that tasks block, with no trains in the model.
%
% Source: Lidén and Aronsson (2021), (10) to (12). B^LB counts only each period's largest blocking,
% as if all others were perfectly coordinated with it. B^UB counts them all.

float: disruption_cost;        % c^disr
float: coordination;           % zeta
float: disturbed_period_cost;  % on x^d

array[int] of string: blocked_link;
set of int: BLOCKED = index_set(blocked_link);
array[TASK, BLOCKED] of float: blocking;  % b, in trains per hour

float: lower_price = disruption_cost * coordination;
float: upper_price = disruption_cost * (1.0 - coordination);
