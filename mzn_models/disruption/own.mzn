% Your own rules alone, over the vocabulary. pyrail evaluates each timetable with this.
include "vocabulary.mzn";
include "../shared/own_rules.mzn";
