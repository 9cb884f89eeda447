"""Model predictive control: the loop and the plan that `bilevel` and `single-level` share."""
