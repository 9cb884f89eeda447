% What a rule of your own may speak of in a disruption. It is the same under every method.
% Times are minutes since midnight, and costs, such as `own_cost`, are minutes of delay.

% ---- Sets and names

enum TRAIN = Train(1..train_count);  % all of the day
enum STATION = Station(1..station_count);
set of int: RUN;  % the rescheduled moves between two stations, train by train in running order

array[TRAIN] of string: train_name;
array[TRAIN] of string: line_name;
array[TRAIN] of string: stock_name;
array[STATION] of string: station_name;
array[STATION] of string: station_id;

% ---- The plan

array[TRAIN] of set of RUN: runs_of;
array[RUN] of TRAIN: train_of;
array[RUN] of STATION: origin;
array[RUN] of STATION: destination;
array[RUN] of int: planned_departure;
array[RUN] of int: planned_arrival;
array[RUN] of bool: stops_at_origin;
array[RUN] of bool: stops_at_destination;
int: max_delay_minutes;

% ---- Look-ups: train("IC1"), station("Carlton"), leaving("IC1", "Carlton"), time_of_day(8, 30)

function TRAIN: train(string: name) = Train(train_of_key[look_up(train_key, name, "train")]);
function STATION: station(string: name) =
    Station(station_of_key[look_up(station_key, name, "station")]);
% The run with which a train leaves a station, or reaches it; the first, if it calls there twice.
function RUN: leaving(string: name, string: place) = the_first(
    let { STATION: s = station(place) } in [r | r in runs_of[train(name)] where origin[r] = s],
    "No rescheduled run of \(name) leaves \(place)."
);
function RUN: reaching(string: name, string: place) = the_first(
    let { STATION: s = station(place) } in [r | r in runs_of[train(name)] where destination[r] = s],
    "No rescheduled run of \(name) reaches \(place)."
);
function int: time_of_day(int: hours, int: minutes) = 60 * hours + minutes;

% ---- Decisions. A cancelled run has no delay.

array[RUN] of var 0..max_delay_minutes: departure_delay :: add_to_output;
array[RUN] of var 0..max_delay_minutes: arrival_delay :: add_to_output;

function var int: departs(RUN: r) = planned_departure[r] + departure_delay[r];
function var int: arrives(RUN: r) = planned_arrival[r] + arrival_delay[r];
function var bool: cancelled(RUN: r) =
    if section_of_run[r] = 0 then false else section_cancelled[section_of_run[r]] endif;
% The run departs with stock that has short-turned, or with that of a given train.
function var bool: short_turned(RUN: r) =
    if cut_of_run[r] = 0 then false else stock_from[cut_of_run[r]] > 0 endif;
function var bool: turns_into(TRAIN: t, RUN: r) =
    if cut_of_run[r] = 0 then false
    else stock_from[cut_of_run[r]] in {cut_of_run[q] | q in runs_of[t]} diff {0} endif;
% At its origin, its stock comes from the yard, or goes there because the run is cancelled.
function var bool: shunted(RUN: r) =
    if cut_of_run[r] = 0 then false else cut_shunted[cut_of_run[r]] endif;

% ---- What those stand on, which may change. data.mzn says what sections and cuts are.

int: train_count;
int: station_count;
int: section_count;
int: cut_count;
array[RUN] of 0..section_count: section_of_run;
array[RUN] of 0..cut_count: cut_of_run;
array[1..section_count] of var bool: section_cancelled :: add_to_output;
array[1..cut_count] of var bool: cut_shunted :: add_to_output;
array[1..cut_count] of var 0..cut_count: stock_from :: add_to_output;

function int: the_first(array[int] of int: found, string: complaint) =
    assert(length(found) > 0, complaint, found[1]);

% Binary search, as a rule may look a name up once for each of thousands of runs.
array[int] of string: train_key;
array[int] of string: station_key;
array[int] of int: train_of_key;
array[int] of int: station_of_key;
function int: look_up(array[int] of string: keys, string: key, string: kind) =
    let { int: at = bisect(keys, key, 1, length(keys) + 1) } in
    assert(at <= length(keys) /\ keys[at] = key, "There is no " ++ kind ++ " \(key).", at);
function int: bisect(array[int] of string: keys, string: key, int: low, int: high) =
    let { int: middle = (low + high) div 2 } in
    if low = high then low
    elseif keys[middle] < key then bisect(keys, key, middle + 1, high)
    else bisect(keys, key, low, middle) endif;
