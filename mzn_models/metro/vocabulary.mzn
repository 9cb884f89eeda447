% What a metro's own rules may speak of. Times of day are seconds since midnight.
%
% The number of trips is itself a decision, so rules speak of the trips of a route and phase
% together. A trip belongs to the phase in which it leaves its first stop.

% ---- Routes: each is one direction of a line. A column of `lines` fills an array over ROUTE.

enum DIRECTION = {up, down};
array[int] of string: route_name;  % such as "Red up"
set of int: ROUTE = index_set(route_name);
array[ROUTE] of string: route_line;
array[ROUTE] of DIRECTION: route_direction;

function set of ROUTE: routes_of(string: line) =
    found({r | r in ROUTE where route_line[r] = line}, "line \(line)");
function ROUTE: route(string: line, DIRECTION: way) =
    min(found({r | r in routes_of(line) where route_direction[r] = way}, "\(way) route of \(line)"));

% ---- Stops, route by route. A column of `stops` fills an array over STOP.

array[int] of ROUTE: stop_route;
set of int: STOP = index_set(stop_route);
array[STOP] of string: stop_station;  % its id
array[STOP] of string: stop_name;
array[STOP] of bool: stop_skipped;

function set of STOP: stops_of(ROUTE: r) = {s | s in STOP where stop_route[s] = r};
% A station goes by its id or its name.
function set of STOP: stops_at(string: place) =
    found({s | s in STOP where place = stop_station[s] \/ place = stop_name[s]}, "station \(place)");
function STOP: stop(ROUTE: r, string: place) =
    min(found(stops_at(place) intersect stops_of(r), "stop of \(route_name[r]) at \(place)"));

% ---- Phases

array[int] of int: phase_start;
set of int: PHASE = index_set(phase_start);
array[PHASE] of int: phase_end;

function int: time(int: hours, int: minutes) = 3600 * hours + 60 * minutes;
% Those that overlap a span, such as phases(time(7, 30), time(8, 30)).
function set of PHASE: phases(int: since, int: until) =
    {k | k in PHASE where phase_start[k] < until /\ phase_end[k] > since};

% ---- Decisions. In a phase with no trip, each shortest is DAY and each longest is 0.

int: DAY = 86400;

array[ROUTE, PHASE] of var 0..DAY: trains :: add_to_output;
% Seconds from a trip's leaving its first stop until the route's next trip does.
array[ROUTE, PHASE] of var 0..DAY: shortest_headway :: add_to_output;
array[ROUTE, PHASE] of var 0..DAY: longest_headway :: add_to_output;
% Seconds that a trip stands at a stop.
array[STOP, PHASE] of var 0..DAY: shortest_dwell :: add_to_output;
array[STOP, PHASE] of var 0..DAY: longest_dwell :: add_to_output;
% Seconds that it takes from there to the next stop; 0 from the last.
array[STOP, PHASE] of var 0..DAY: shortest_run :: add_to_output;
array[STOP, PHASE] of var 0..DAY: longest_run :: add_to_output;

function set of int: found(set of int: members, string: what) =
    assert(card(members) > 0, "There is no \(what).", members);
