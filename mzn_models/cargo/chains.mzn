% Express cargo, by chains: each shipment picks one of a list of chains of trains.
%
% Every listed chain leads from the shipment's origin to its destination within its deadline, so
% (6) and (8)-(10) of Lin and others (2018) hold by construction, and no product needs linearising.
% The methods `plans` and `design` both solve this model, over different trains.
include "service_network.mzn";

% ---- Data ----

array[int] of float: changing_hours;  % that a car spends changing trains on the chain
set of int: CHAIN = index_set(changing_hours);
array[SHIPMENT] of set of CHAIN: chains_of;  % the most promising first
array[ARC] of set of CHAIN: chains_on;
array[HUB] of set of CHAIN: chains_changing_at;
array[CHAIN] of float: chain_hours;

% All their cars pay on each of their chains, even on an extra train. pyrail leaves this shortcut
% empty in an exported project, under rules of your own, and once the model is edited.
set of SHIPMENT: SURE_TO_PAY;

constraint assert(
    [c | g in SHIPMENT, c in chains_of[g]] = [c | c in CHAIN], "list the chains by shipment"
);

% ---- Variables ----

array[CHAIN] of var 0..1: takes :: add_to_output;

% The cars on each chain: none unless it is taken.
array[CHAIN] of var Amount: sent = [
    if g in SURE_TO_PAY then size[g] * takes[c]
    else let { var amount(0)..size[g]: part; constraint part <= size[g] * takes[c] } in part endif
    | g in SHIPMENT, c in chains_of[g]
];

% ---- Rules ----

% Assumption 2: a shipment is not split.
constraint :: "one chain" forall (g in SHIPMENT) (
    if g in SURE_TO_PAY then sum (c in chains_of[g]) (takes[c]) = 1
    else sum (c in chains_of[g]) (takes[c]) <= 1 endif
);

constraint :: "cars follow the chain" forall (g in SHIPMENT) (
    carried[g] = sum (c in chains_of[g]) (sent[c])
);

% Implied by capacity, but a MIP solver's bound is far better with it.
constraint :: "a train that is taken runs" forall (
    m in ARC, g in SHIPMENT where whole_trains /\ card(chains_on[m] intersect chains_of[g]) > 0
) (
    sum (c in chains_on[m] intersect chains_of[g]) (takes[c]) <= runs[arc_train[m]]
);

load = [sum (c in chains_on[m]) (sent[c]) | m in ARC];

% The second term of (4).
transfers = sum (c in CHAIN) (price(transfer_cost * changing_hours[c]) * sent[c]);

% ---- For rules of your own ----

constraint forall (g in SHIPMENT where has_own_rules) (
    has_cars(g, sum (c in chains_of[g]) (takes[c]))
);

function var int: on_arc(SHIPMENT: g, ARC: m) =
    sum (c in chains_of[g] intersect chains_on[m]) (takes[c]);
function var int: changes_at(SHIPMENT: g, HUB: h) =
    sum (c in chains_of[g] intersect chains_changing_at[h]) (takes[c]);
function var Amount: changing_cars(HUB: h) = sum (c in chains_changing_at[h]) (sent[c]);
function var float: transit_hours(SHIPMENT: g) =
    sum (c in chains_of[g]) (chain_hours[c] * takes[c]);

% ---- Search ----

solve
    :: seq_search([
        int_search(takes, input_order, indomain_max), most_first(carried), least_first(room)
    ])
    :: restart_luby(1000)
    minimize cost;

function set of ARC: arcs_ridden(SHIPMENT: g) = {
    m | c in chains_of[g] where fix(takes[c]) = 1 /\ fix(carried[g]) > 1e-6,
    m in ARC where c in chains_on[m]
};
