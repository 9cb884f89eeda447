% The upper level alone, with the proxy for traffic.
%
% The method `proxy` runs this where proxy.mzn does not apply: when blockings are weighed by
% traffic or add up, when works have shifts, or when there are too many pairs of tasks.
include "timing_by_period.mzn";
include "proxy_costs.mzn";
