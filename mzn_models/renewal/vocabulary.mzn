% All that a rule of your own may speak of. It is the same under every method.
%
% Sets and names
%     PERIOD, PROJECT, TASK, POOL     periods count from 1; POOL begins with the resources
%     project("P1"), task("P1/W2"), resource("crew"), work("W7"), link("C-E")
%     project_name[p], task_name[w], work_name[k], link_name[l]
% Data
%     periods, per_day, tasks_of[p], project_of[w], duration[w], usage(w, k), links_of[w]
%     day[t], date[t], month[t], weekday[t], hour[t]
% Decisions
%     start[w]         its first period, or 0 if it is not done
%     done[p]          true or false
%     working(w, t)    1 if it works in any part of period t, else 0
%     starts_at(w, t), starts_within(w, first..last)
%     peak[k]          the most of a resource that is in use at once
%
% A work is also a project of one task, both with its name, so a rule on TASK holds for works too.
% With several variants each is a project, such as "W7/nights". Its `duration` runs from its first
% period to its last, rest days included.
include "works.mzn";

array[int] of string: work_name;
set of int: WORK = index_set(work_name);
function int: work(string: name) = named(work_name, name);
function int: resource(string: name) = named(pool_name, name);

array[int] of string: link_name;
set of int: LINK = index_set(link_name);
function int: link(string: name) = named(link_name, name);
array[TASK] of set of LINK: links_of;  % the links that it blocks

array[int] of int: date_of_day;
1..7: first_weekday;
enum WEEKDAY = {Mon, Tue, Wed, Thu, Fri, Sat, Sun};
array[PERIOD] of int: day = [(t - 1) div per_day + 1 | t in PERIOD];  % from 1
array[PERIOD] of int: date = [date_of_day[day[t]] | t in PERIOD];      % as 20270503
array[PERIOD] of int: month = [(date[t] div 100) mod 100 | t in PERIOD];
array[PERIOD] of WEEKDAY: weekday =
    [to_enum(WEEKDAY, (first_weekday + day[t] - 2) mod 7 + 1) | t in PERIOD];
array[PERIOD] of int: hour = [(period_begins(t) mod 1440) div 60 | t in PERIOD];  % as it begins

% A work, whichever variant is chosen.
function int: job_of_work(int: k) = card(JOB) - card(WORK) + k;
function set of int: tasks_of_work(int: k) = {min(tasks_of[p]) | p in variants[job_of_work(k)]};
function var bool: work_done(int: k) = job_done(job_of_work(k)) = 1;
function var int: work_start(int: k) = sum (w in tasks_of_work(k)) (start[w]);
function var int: work_working(int: k, int: t) = sum (w in tasks_of_work(k)) (working(w, t));
% 1 if it is done in any other way than as listed.
array[TASK] of int: listed_start;
function var int: work_moved(int: k) = job_done(job_of_work(k))
    - sum (w in tasks_of_work(k) where listed_start[w] in starts[w]) (starts_at(w, listed_start[w]));
