% Where a user's own rules join a model. When there are some, pyrail replaces this file by one
% that includes them and their data.
include "amount.mzn";

bool: has_own_rules = false;
var Amount: own_cost = amount(0.0);  % in the instance's money
