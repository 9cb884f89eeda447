% Express cargo: how often each train runs, and how much of each shipment is carried.
%
% Lin, Wu, Wang, Duan and Zhao (2018), "A bi-level programming model for the railway express
% cargo service network design problem". The equation numbers are theirs. Their upper level (1)
% and lower level (4) are solved as one: a train with frequency 0 is a train not chosen.
%
% This file holds what chains.mzn and arcs.mzn share. They differ in how a shipment finds its way.
include "units.mzn";

% ---- Data ----

int: train_cars;       % C: cars on one train
float: transfer_cost;  % lambda: money per car and hour of changing trains
bool: whole_trains;    % whether frequencies are whole numbers

array[int] of string: hub_name;
enum HUB = Hub(index_set(hub_name));

array[int] of string: train_name;
enum TRAIN = Train(index_set(train_name));
array[TRAIN] of float: run_cost;  % money for one run: departure, km and stops

% A service arc is one leg of one train.
array[int] of TRAIN: arc_train;
set of int: ARC = index_set(arc_train);
array[ARC] of HUB: arc_from;
array[ARC] of HUB: arc_to;

array[int] of string: shipment_name;
enum SHIPMENT = Shipment(index_set(shipment_name));
array[SHIPMENT] of float: cars;             % N
array[SHIPMENT] of float: revenue_per_car;  % R, money

constraint assert(train_cars > 0, "train_cars must be above 0");
constraint assert(forall (g in SHIPMENT) (cars[g] >= 0), "cars must not be negative");

% ---- Derived data ----

array[SHIPMENT] of Amount: size = [in_cars(cars[g]) | g in SHIPMENT];
Amount: one_run = amount(train_cars * car);
int: most_runs = ceil(sum(size) / one_run);
worst_load = sum(cars) + train_cars;

% Whole numbers need a bound on the cost. No solution is worth having that costs more than leaving
% everything behind, and the rest leaves room for rules of your own.
float: revenue_on_offer = sum (g in SHIPMENT) (revenue_per_car[g] * cars[g]);
worst_cost = 1.25 * revenue_on_offer + 2 * max([0.0] ++ run_cost);

% ---- Variables ----

% N xi: the cars of a shipment that are carried.
array[SHIPMENT] of var amount(0)..max(size): carried :: add_to_output;

% C f: the cars that a train has room for, over all its runs. Its frequency is room / one_run, so
% "at most twice" reads room[t] <= 2 * one_run.
array[TRAIN] of var amount(0)..most_runs * one_run: room :: add_to_output;

% The formulation defines these: the cars on each arc, and the cost of changing trains.
array[ARC] of var Amount: load;
var Amount: transfers;

% ---- Rules ----

% (12) Any share of a shipment may be carried.
constraint :: "size of a shipment" forall (g in SHIPMENT) (carried[g] <= size[g]);

% (5), (16) A train has room for its load on every leg.
constraint :: "capacity" forall (m in ARC) (load[m] <= room[arc_train[m]]);

% (13) has frequencies in the reals. With whole_trains they are whole.
set of TRAIN: WHOLE = if whole_trains then TRAIN else {} endif;
array[WHOLE] of var 0..most_runs: runs;
constraint :: "whole trains" forall (t in WHOLE) (room[t] = one_run * runs[t]);

% ---- Costs ----

% (1) and (4) count the revenue earned. Counting the revenue lost differs by a constant, and
% makes a solver's relative gap mean something.
var Amount: cost;
constraint whole_amounts -> cost >= amount(0) /\ cost <= amount(worst_cost * cost_scale);
constraint :: "cost" cost =
    sum (t in TRAIN) (price(run_cost[t] / train_cars) * room[t])               % trains
    + transfers                                                                 % changing trains
    + sum (g in SHIPMENT) (price(revenue_per_car[g]) * (size[g] - carried[g])); % lost revenue
float: cost_offset :: add_to_output = -revenue_on_offer;

% ---- Output ----

function string: arc_name(ARC: m) = hub_name[arc_from[m]] ++ " > " ++ hub_name[arc_to[m]];
function string: show_cars(var Amount: n) = show_float(0, 2, fix(n) / car);

output ["Trains\n"] ++ [
    "  " ++ train_name[t] ++ ": frequency " ++ show_float(0, 3, fix(room[t]) / one_run) ++ "\n"
    | t in TRAIN where fix(room[t]) > 1e-6
] ++ ["Shipments\n"] ++ [
    "  " ++ shipment_name[g] ++ ": " ++ show_cars(carried[g]) ++ " of " ++ show(cars[g]) ++ " cars"
    ++ concat([
        ", " ++ arc_name(m) ++ " on (" ++ train_name[arc_train[m]] ++ ")"
        | m in ARC where fix(carried[g]) > 1e-6 /\ rides(g, m)
    ]) ++ "\n"
    | g in SHIPMENT
] ++ ["objective = " ++ show_float(0, 4, fix(cost) / cost_scale + cost_offset) ++ "\n"];
