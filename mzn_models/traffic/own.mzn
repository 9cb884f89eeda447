% The vocabulary alone, over which pyrail evaluates your rules for a given day of trains.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";

wanted = most_wanted;
capacity = most_capacity;

array[RELATION, PERIOD] of var float: given_departures;
array[TRACK, PERIOD] of var float: given_use;

% A crossing is a relation and a link that one of its routes runs over.
array[int] of int: crossing_relation;
array[LINK] of set of int: crossings_of;
array[index_set(crossing_relation)] of var float: given_crossings;
bool: tells_relations_apart;

function var Amount: departures(int: r, int: t) = given_departures[r, t];
function var Amount: track_use(int: k, int: t) = given_use[k, t];
function var Amount: over(int: r, int: l) = assert(
    tells_relations_apart, "the method train-type does not tell relations apart",
    sum (c in crossings_of[l] where crossing_relation[c] = r) (given_crossings[c])
);
