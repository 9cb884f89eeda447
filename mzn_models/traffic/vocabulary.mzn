% Traffic: what a rule of your own may speak of, under every method.
%
% An array over RELATION or LINK that you declare is filled from the column of its name.
% Trains are an Amount: write trains(2) for two, and money(40) for that much of `own_cost`.
include "amount.mzn";

% ---- Sets and names ----

int: periods;
set of int: PERIOD = 1..periods;
float: period_hours;

array[int] of string: relation_name;
set of int: RELATION = index_set(relation_name);
array[RELATION] of string: origin;
array[RELATION] of string: destination;
array[RELATION] of string: train_type;

% A track has a capacity of its own: a one-way or single link, or one way of a double link.
array[int] of string: track_name;
set of int: TRACK = index_set(track_name);
array[int] of string: link_name;
set of int: LINK = index_set(link_name);
array[LINK] of set of int: tracks_of;  % forward first

function int: relation(string: name) = place_of(name, relation_name, "relation");
function int: link(string: name) = place_of(name, link_name, "link");
% The periods that begin within some hours of the day, such as hours(6, 9) or hours(22, 5).
function set of int: hours(float: since, float: until) = {
    t | t in PERIOD where let { float: begins = (t - 1) * period_hours } in
        if since <= until then since <= begins /\ begins < until
        else since <= begins \/ begins < until endif
};

function int: place_of(string: name, array[int] of string: names, string: what) =
    let { array[int] of int: found = [i | i in index_set(names) where names[i] = name] }
    in assert(length(found) > 0, "there is no " ++ what ++ " \(name)", found[1]);

% ---- Units ----

% Whole amounts count hundredths of a train, and of the instance's money.
float: train :: add_to_output = if whole_amounts then 100.0 else 1.0 endif;
function Amount: trains(float: n) = amount(n * train);
function Amount: money(float: n) = amount(n * train);

% ---- Demand and capacity ----

% To price many days, pyrail compiles the model once with `wanted` and `capacity` left open, and
% fills them in for each day. So they are variables, and these are their upper limits.
array[RELATION, PERIOD] of float: most_wanted;  % trains
array[TRACK, PERIOD] of float: most_capacity;   % trains, after closures and blockings
array[RELATION] of Amount: daily = [sum (t in PERIOD) (trains(most_wanted[r, t])) | r in RELATION];
Amount: most_trains = max([trains(0.0)] ++ daily) + trains(1.0);

array[RELATION, PERIOD] of var trains(0.0)..most_trains: wanted;
array[TRACK, PERIOD] of var trains(0.0)..trains(max(most_capacity)): capacity;

% ---- Decisions ----

% Trains whose departure is put off from period t to the next.
array[RELATION, PERIOD] of var trains(0.0)..most_trains: shifted;
array[RELATION, PERIOD] of var trains(0.0)..most_trains: cancelled;

% Each formulation also defines these.
%   departures(r, t)  the relation's trains that set off in period t
%   track_use(k, t)   half the trains that enter a track in period t plus half those that leave it
%   over(r, l)        the relation's trains that run over a link in the day. The method
%                     train-type does not have it, as it does not tell relations apart.
function var Amount: link_use(int: l, int: t) = sum (k in tracks_of[l]) (track_use(k, t));
