% Express cargo: how often each train runs, and how much of each shipment is carried.
%
% Lin, Wu, Wang, Duan and Zhao (2018), "A bi-level programming model for the railway express
% cargo service network design problem". The equation numbers are theirs. Their upper level (1)
% and lower level (4) are solved as one: a train with frequency 0 is a train not chosen.
%
% This file holds what all formulations share. They differ in how a shipment finds its way.
% vocabulary.mzn has the network, the shipments, the trains, and `carried`, `room` and `load`.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";

% ---- Data ----

float: transfer_cost;  % lambda: money per car and hour of changing trains
bool: whole_trains;    % whether frequencies are whole numbers
int: max_transfers;    % of one shipment

% The objective of a solution that is known already. pyrail gives none to an edited model.
array[int] of float: to_beat;

constraint assert(train_cars > 0, "train_cars must be above 0");
constraint assert(forall (g in SHIPMENT) (cars[g] >= 0), "cars must not be negative");

% ---- Rules ----

% (12) Any share of a shipment may be carried.
constraint :: "size of a shipment" forall (g in SHIPMENT) (carried[g] <= size[g]);

% (5), (16) A train has room for its load on every leg.
constraint :: "capacity" forall (m in ARC) (load[m] <= room[arc_train[m]]);

% (13) has frequencies in the reals. With whole_trains they are whole.
set of TRAIN: WHOLE = if whole_trains then TRAIN else {} endif;
array[WHOLE] of var 0..most_runs: runs;
constraint :: "whole trains" forall (t in WHOLE) (room[t] = one_run * runs[t]);

% ---- For rules of your own ----

% A train that runs, and a shipment that travels, have at least a hundredth of a car.
Amount: least_cars = in_cars(0.01);

% (2), (3)
function var int: operates(TRAIN: t) :: promise_total = let {
    var 0..1: y;
    constraint least_cars * y <= room[t] /\ room[t] <= most_runs * one_run * y;
} in y;

% (7) Without it, a shipment with no cars on its way could keep a rule about that way.
predicate has_cars(SHIPMENT: g, var int: travels) =
    min(least_cars, size[g]) * travels <= carried[g] /\ (size[g] = 0 -> travels = 0);

% Whole numbers count time in thousandths of an hour, rounded to the safe side.
function Amount: taking(float: h) =
    if whole_amounts then amount(ceil(1000 * h - 1e-6)) else amount(h) endif;
function Amount: allowing(float: h) =
    if whole_amounts then amount(floor(1000 * min(h, 1e6) + 1e-6)) else amount(h) endif;

% ---- Costs ----

% The formulation defines the cost of changing trains.
var Amount: transfers;

% (1) and (4) count the revenue earned. Counting the revenue lost differs by a constant, and
% makes a solver's relative gap mean something.
var Amount: cost;
constraint whole_amounts -> cost <= amount(worst_cost * cost_scale)
    /\ cost >= -has_own_rules * amount(worst_cost * cost_scale);
constraint :: "cost" cost =
    sum (t in TRAIN) (price(run_cost[t] / train_cars) * room[t])               % trains
    + transfers                                                                 % changing trains
    + sum (g in SHIPMENT) (price(revenue_per_car[g]) * (size[g] - carried[g]))  % lost revenue
    + price(car) * own_cost;
float: cost_offset :: add_to_output = -revenue_on_offer;

constraint :: "beat what is known" forall (known in to_beat) (
    cost <= amount((known - cost_offset) * cost_scale)
);

% ---- Output ----

function string: show_cars(var Amount: n) = show_float(0, 2, fix(n) / car);
function string: show_arc(ARC: m) = hub_name[arc_from[m]] ++ " > " ++ hub_name[arc_to[m]];
function string: show_train(TRAIN: t) =
    (if train_id[t] = "" then "T\(enum2int(t))" else train_id[t] endif);

output ["Trains\n"] ++ [
    "  " ++ show_train(t) ++ ", " ++ hub_name[first_hub(t)]
    ++ concat([" > " ++ hub_name[arc_to[m]] | m in arcs_of[t]])
    ++ " at " ++ show_float(0, 0, kmh(t)) ++ " km/h: frequency "
    ++ show_float(0, 3, fix(room[t]) / one_run) ++ "\n"
    | t in TRAIN where fix(room[t]) > 1e-6
] ++ ["Shipments\n"] ++ [
    "  " ++ shipment_name[g] ++ ": " ++ show_cars(carried[g]) ++ " of " ++ show(cars[g]) ++ " cars"
    ++ concat([", " ++ show_arc(m) ++ " on " ++ show_train(arc_train[m]) | m in arcs_ridden(g)])
    ++ "\n"
    | g in SHIPMENT
] ++ ["objective = " ++ show_float(0, 4, fix(cost) / cost_scale + cost_offset) ++ "\n"];

% A model that runs by itself also tells pyrail what its trains and routes are.
bool: standalone;
string: plan :: add_to_output;  % whose trains these are; "" for a design
array[int] of int: train_legs :: add_to_output :: output_only = [
    number | t in TRAIN where standalone /\ fix(room[t]) > 1e-6,
    m in arcs_of[t], number in [enum2int(t), m, arc_leg[m]]
];
array[int] of int: route_arcs :: add_to_output :: output_only = [
    number | g in SHIPMENT where standalone, m in arcs_ridden(g), number in [enum2int(g), m]
];
