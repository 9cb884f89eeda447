% Express cargo: what a rule of your own may speak of, under every method.
%
% An array over HUB, SPEED, LEG or SHIPMENT that you declare is filled from the column of its name.
% Cars are an Amount: write in_cars(5) for five, and 2 * one_run for a train's two runs.
include "units.mzn";

% ---- The network ----

int: hub_count;
enum HUB = Hub(1..hub_count);
array[HUB] of string: hub_id;
array[HUB] of string: hub_name;
array[HUB] of float: transfer_hours;  % that a car takes to change trains
array[HUB] of float: dwell_hours;     % that it waits if it stays on its train

array[int] of float: speed_kmh;
set of int: SPEED = index_set(speed_kmh);

% A leg is a non-stop run that a train may make.
array[int] of SPEED: leg_speed;
set of int: LEG = index_set(leg_speed);
array[LEG] of HUB: leg_from;
array[LEG] of HUB: leg_to;
array[LEG] of float: leg_km;

% ---- The shipments ----

int: shipment_count;
enum SHIPMENT = Shipment(1..shipment_count);
array[SHIPMENT] of string: shipment_name;
array[SHIPMENT] of HUB: origin;
array[SHIPMENT] of HUB: destination;
array[SHIPMENT] of float: cars;             % N
array[SHIPMENT] of float: deadline;         % T, hours
array[SHIPMENT] of float: revenue_per_car;  % R, money
array[SHIPMENT] of Amount: size = [in_cars(cars[g]) | g in SHIPMENT];

% ---- The trains ----

% TRAIN holds those of a plan, or the candidates of a design. Of very many it holds some, and
% always all that run, so a rule must then allow any one candidate to stand idle.
int: train_count;
enum TRAIN = Train(1..train_count);
% A name is such as "t1 Wuhan > Beijing at 80 km/h".
array[TRAIN] of string: train_name;
array[TRAIN] of string: train_id;  % in its plan; "" for a candidate
array[TRAIN] of float: run_cost;   % money for one run: departure, km and stops
array[TRAIN] of set of ARC: arcs_of;

% A service arc is one leg of one train. A train's arcs are numbered in the order of running.
array[int] of TRAIN: arc_train;
set of int: ARC = index_set(arc_train);
array[ARC] of LEG: arc_leg;
array[ARC] of HUB: arc_from;
array[ARC] of HUB: arc_to;
array[ARC] of float: arc_hours;

int: train_cars;  % C: cars on one train
Amount: one_run = amount(train_cars * car);

function HUB: hub(string: name) =
    let {
        array[int] of HUB: found =
            [h | h in HUB where hub_id[h] = name] ++ [h | h in HUB where hub_name[h] = name];
    } in assert(length(found) > 0, "there is no hub \(name)", found[1]);
function SHIPMENT: shipment(string: name) =
    let { array[int] of SHIPMENT: found = [g | g in SHIPMENT where shipment_name[g] = name] }
    in assert(length(found) > 0, "there is no shipment \(name)", found[1]);

function float: kmh(TRAIN: t) = speed_kmh[leg_speed[arc_leg[min(arcs_of[t])]]];
function HUB: first_hub(TRAIN: t) = arc_from[min(arcs_of[t])];
function HUB: last_hub(TRAIN: t) = arc_to[max(arcs_of[t])];
function int: stops(TRAIN: t) = card(arcs_of[t]) - 1;  % on the way
test calls_at(TRAIN: t, HUB: h) = first_hub(t) = h \/ exists (m in arcs_of[t]) (arc_to[m] = h);

% ---- The decisions ----

% No train runs more often than all cars would need, or than 50 times if that is more.
int: most_runs = max(ceil(sum(size) / one_run), 50 * has_own_rules);

% N xi: the cars of a shipment that are carried.
array[SHIPMENT] of var amount(0)..max(size): carried :: add_to_output;

% C f: the cars that a train has room for, over all its runs.
array[TRAIN] of var amount(0)..most_runs * one_run: room :: add_to_output;
function var float: frequency(TRAIN: t) = room[t] / one_run;

% The cars on each arc.
array[ARC] of var Amount: load;

% Each formulation also defines these. A shipment that is left behind has 0 for all.
%   operates(t)       1 if the train runs at all, else 0
%   on_arc(g, m)      1 if the shipment rides the arc
%   changes_at(g, h)  1 if it changes trains at the hub
%   changing_cars(h)  the cars that change trains at the hub
%   transit_hours(g)  its time from origin to destination
% frequency and transit_hours are floats, which Chuffed does not have.

% ---- For units.mzn ----

% Whole numbers need a bound on the cost. No solution is worth having that costs more than leaving
% everything behind, and the rest leaves room for rules of your own.
float: revenue_on_offer = sum (g in SHIPMENT) (revenue_per_car[g] * cars[g]);
worst_cost = 1.25 * revenue_on_offer + 2 * max([0.0] ++ run_cost);
worst_load = sum(cars) + train_cars * (1 + 50 * has_own_rules);
