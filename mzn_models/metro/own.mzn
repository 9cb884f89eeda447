% The vocabulary and a user's own rules alone. Every plan is evaluated against this.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";
