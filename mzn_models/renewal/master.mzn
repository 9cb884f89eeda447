% The master problem of a large instance: it chooses among schedules that the search proposes.
%
% Source: Lidén and Aronsson (2021), appendix A.2.1. A column is a schedule for one project, or for
% a stretch of its tasks. A move is a set of columns that belong together, such as two projects
% that go into one possession. The lower level has priced every day that a move changes, and moves
% that change the same day exclude each other, so the traffic cost here is exact.
include "period_rules.mzn";
include "schedule_output.mzn";

% ---- Data ----

% The schedule in hand is each project's first column. 0 is "cancelled".
array[TASK] of int: present_start;
float: present_traffic;

% What each move adds to the traffic cost. Most are negative.
array[int] of float: move_traffic;
set of int: MOVE = index_set(move_traffic);
% The moves that change one day, for each day that several do.
array[int] of set of int: same_day;

% The moves' columns, task by task.
array[TASK] of set of int: entries;
array[int] of MOVE: entry_move;
array[index_set(entry_move)] of int: entry_start;

% ---- Variables ----

array[MOVE] of var 0..1: chosen;  % y

function var int: stays(int: w) = 1 - sum (i in entries[w]) (chosen[entry_move[i]]);
function var int: starts_within(int: w, set of int: span) =
    (if present_start[w] in span then stays(w) else 0 endif)
    + sum (i in entries[w] where entry_start[i] in span) (chosen[entry_move[i]]);
function var int: starts_at(int: w, int: t) = starts_within(w, t..t);
function var int: working(int: w, int: t) = starts_within(w, covering(w, t));

% ---- Rules ----

% Each task lies in exactly one chosen column.
constraint :: "set partitioning" forall (w in TASK) (
    stays(w) >= 0
    /\ start[w] = present_start[w] * stays(w)
        + sum (i in entries[w]) (entry_start[i] * chosen[entry_move[i]])
    /\ starts_within(w, PERIOD) = done[project_of[w]]
);

% (14), (15) Stretches of one project must join.
constraint :: "rest" forall (w in HAS_NEXT where card(entries[w]) + card(entries[w + 1]) > 0) (
    start[w + 1] - start[w] >= (duration[w] + min_rest[w]) * done[project_of[w]]
    /\ start[w + 1] - start[w] <= (duration[w] + max_rest[w]) * done[project_of[w]]
);

constraint :: "one change a day" forall (moves in same_day) (sum (m in moves) (chosen[m]) <= 1);

% ---- Costs and search ----

var Amount: traffic :: add_to_output =
    price(present_traffic) + sum (m in MOVE) (price(move_traffic[m]) * chosen[m]);
var Amount: cost = works + traffic;

solve :: seq_search([
    int_search([chosen[m] | m in sort_by([m | m in MOVE], move_traffic)], input_order, indomain_max),
    int_search(peak, input_order, indomain_min)
]) minimize cost;
