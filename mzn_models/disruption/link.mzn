% The vocabulary of your own rules, in terms of the decisions of rules.mzn.
% When no rule can need it, its sets are empty.
include "own.mzn";
include "rules.mzn";

% The event that stands for a run's departure, and for its arrival; 0 if it is on time.
array[RUN] of 0..card(EVENT): departure_event;
array[RUN] of 0..card(EVENT): arrival_event;

departure_delay = [if e = 0 then 0 else delay[e] endif | e in departure_event];
arrival_delay = [if e = 0 then 0 else delay[e] endif | e in arrival_event];
section_cancelled = [cancelled[s] = 1 | s in 1..section_count];
cut_shunted = [to_yard[k] + from_yard[k] = 1 | k in 1..cut_count];
stock_from = [sum (t in turns_onto[k]) (turn_from[t] * short_turn[t]) | k in 1..cut_count];

constraint :: "a cancelled run has no delay" forall (e in EVENT where section_count > 0) (
    delay[e] <= latest[e] * (1 - is_cancelled(e))
);
