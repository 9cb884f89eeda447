% Works in shifts. Each variant of a work is a project of one task, with one start however many
% shifts it has. Times are in minutes from the horizon's first midnight.
include "projects.mzn";

% ---- Data ----

int: per_day;  % periods

% A job is a project, or a work with its variants. Projects come first.
array[int] of set of int: variants;
set of int: JOB = index_set(variants);
array[JOB] of bool: job_must_do;
array[JOB] of float: job_cancel_cost;

% The tasks that are works. For each of their starts: when the first shift then begins, and the
% last one ends. A work as listed may reach outside the horizon.
set of int: IN_SHIFTS;
array[TASK] of set of int: options;
array[int] of PERIOD: option_start;
array[index_set(option_start)] of int: option_begins;
array[index_set(option_start)] of int: option_ends;

% The spans of each week in which a task works, once it has begun. For most it is the whole week.
array[TASK] of set of int: rhythm;
array[int] of int: span_from;
array[index_set(span_from)] of int: span_to;

% ---- Derived data ----

int: week = 7 * 1440;
int: period_minutes = 1440 div per_day;
function int: period_begins(int: t) = ((t - 1) * 1440) div per_day;

% How much of the weekly span from a to b lies between minute 0 and this one.
function int: passed(int: a, int: b, int: minute) =
    let { int: rest = (minute mod week + week) mod week }
    in ((minute - rest) div week) * (b - a) + min(max(rest, a), b) - a;
function int: worked(int: w, int: first, int: last) = sum (s in rhythm[w] where first < last) (
    passed(span_from[s], span_to[s], last) - passed(span_from[s], span_to[s], first)
);

% The starts with which task w works in period t.
function set of int: covering(int: w, int: t) =
    if not (w in IN_SHIFTS) then max(1, t - duration[w] + 1)..t
    elseif t < earliest[w] \/ t >= latest[w] + duration[w] \/ t > periods then {}
    else let {
        int: opens = period_begins(t);
        int: closes = period_begins(t + 1);
        set of int: found = if worked(w, opens, closes) = 0 then {} else
            {option_start[o] | o in options[w] where option_begins[o] < closes /\ option_ends[o] > opens}
        endif;
    } in if card(found) = 0 then {} else min(found)..max(found) endif
    endif;

% ---- Derived from the starts ----

function var int: job_done(int: j) = sum (p in variants[j]) (done[p]);

% A cost for each whole period of work, pro rata in period t.
function var Amount: pro_rata(float: cost, int: w, int: t) =
    if not (w in IN_SHIFTS) then price(cost) * working(w, t)
    else let { int: opens = period_begins(t); int: closes = period_begins(t + 1) } in
        sum (o in options[w] where option_begins[o] < closes /\ option_ends[o] > opens) (
            price(cost * worked(w, max(opens, option_begins[o]), min(closes, option_ends[o]))
                / (closes - opens)) * starts_at(w, option_start[o])
        )
    endif;

% One of these values, by task w's start; 0 if it is not done. Its bounds keep the big-M small.
function var int: by_start(int: w, array[int] of int: start_of, array[int] of int: value)
    :: promise_total =
    let {
        var min([0] ++ value)..max([0] ++ value): chosen;
        constraint chosen = sum (i in index_set(value)) (value[i] * starts_at(w, start_of[i]));
    } in chosen;

function array[int] of int: start_list(int: w) = [t | t in starts[w]];
function array[int] of int: begin_list(int: w) = if w in IN_SHIFTS
    then [option_begins[o] | o in options[w]] else [period_begins(t) | t in starts[w]] endif;
function array[int] of int: end_list(int: w) = if w in IN_SHIFTS
    then [option_ends[o] | o in options[w]]
    else [period_begins(t + duration[w]) | t in starts[w]] endif;

function var int: task_begins(int: w) =
    if w in IN_SHIFTS then by_start(w, start_list(w), begin_list(w))
    else period_minutes * (start[w] - done[project_of[w]]) endif;
function var int: task_ends(int: w) =
    if w in IN_SHIFTS then by_start(w, start_list(w), end_list(w))
    else period_minutes * (start[w] + (duration[w] - 1) * done[project_of[w]]) endif;

function var int: job_begins(int: j) = sum (p in variants[j]) (task_begins(min(tasks_of[p])));
function var int: job_ends(int: j) = sum (p in variants[j]) (task_ends(max(tasks_of[p])));
