% The vocabulary alone, over which pyrail evaluates your rules and reads what they allow.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";

array[TRAIN] of var 0..1: running :: add_to_output;
array[ARC] of var 0.0..sum(cars): arc_cars :: add_to_output;
array[HUB] of var 0.0..sum(cars): hub_cars :: add_to_output;
array[SHIPMENT] of var 0.0..max(deadline) + 1: journey_hours :: add_to_output;

% For each shipment and hub: the arc on which it leaves, or 0; and whether it changes trains.
set of int: VISIT = 1..card(SHIPMENT) * card(HUB);
array[VISIT] of var 0..card(ARC): visit_arc :: add_to_output;
array[VISIT] of var 0..1: visit_changes :: add_to_output;
function VISIT: visit(SHIPMENT: g, HUB: h) = (enum2int(g) - 1) * card(HUB) + enum2int(h);

load = arc_cars;
function var int: operates(TRAIN: t) = running[t];
function var int: on_arc(SHIPMENT: g, ARC: m) = bool2int(visit_arc[visit(g, arc_from[m])] = m);
function var int: changes_at(SHIPMENT: g, HUB: h) = visit_changes[visit(g, h)];
function var Amount: changing_cars(HUB: h) = hub_cars[h];
function var float: transit_hours(SHIPMENT: g) = journey_hours[g];
