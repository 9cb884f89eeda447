% Ties between two jobs, by the clock. A tie is void if either job is cancelled.
include "works.mzn";

int: WITH = 1;
int: AFTER = 2;
int: APART = 3;
array[int] of WITH..APART: tie_kind;
set of int: TIE = index_set(tie_kind);
array[TIE] of JOB: tie_job;
array[TIE] of JOB: tie_other;
array[TIE] of int: tie_days;

function var bool: void(int: n) = job_done(tie_job[n]) + job_done(tie_other[n]) <= 1;

constraint :: "after" forall (n in TIE where tie_kind[n] = AFTER) (
    void(n) \/ job_begins(tie_job[n]) >= job_ends(tie_other[n]) + 1440 * tie_days[n]
);

predicate within(int: j, int: other) =
    job_begins(j) >= job_begins(other) /\ job_ends(j) <= job_ends(other);
constraint :: "with" forall (n in TIE where tie_kind[n] = WITH) (
    void(n) \/ within(tie_job[n], tie_other[n]) \/ within(tie_other[n], tie_job[n])
);

% A clock that runs only while the rhythms of both tasks do. They work at the same time just if
% their spans overlap by that clock, so days and nights may interleave.
function array[int] of int: shared_clock(int: w, int: other, array[int] of int: minutes) = [
    sum (s in rhythm[w], o in rhythm[other] where span_from[s] < span_to[o] /\ span_from[o] < span_to[s]) (
        passed(max(span_from[s], span_from[o]), min(span_to[s], span_to[o]), minute)
    ) | minute in minutes
];
function var int: shared_begin(int: w, int: other) =
    if w in IN_SHIFTS \/ other in IN_SHIFTS
    then by_start(w, start_list(w), shared_clock(w, other, begin_list(w))) else task_begins(w) endif;
function var int: shared_end(int: w, int: other) =
    if w in IN_SHIFTS \/ other in IN_SHIFTS
    then by_start(w, start_list(w), shared_clock(w, other, end_list(w))) else task_ends(w) endif;

% A task that is not done begins and ends at 0, and so overlaps nothing.
constraint :: "apart" forall (n in TIE where tie_kind[n] = APART,
    p in variants[tie_job[n]], q in variants[tie_other[n]], w in tasks_of[p], other in tasks_of[q]) (
    exists (ends in [shared_end(w, other), shared_end(other, w)],
            begins in [shared_begin(w, other), shared_begin(other, w)]) (ends <= begins)
);
