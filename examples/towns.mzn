% Forty towns along a valley each get one of five frequencies. Close towns should be far apart in frequency.
include "all_different.mzn";

int: towns = 40;
array[1..towns] of var 1..5: frequency;

constraint forall(t in 1..towns - 2)(all_different(frequency[t..t + 2]));

var int: noise = sum(t in 1..towns - 1, u in t + 1..min(towns, t + 4))(
  (1 + t * u mod 7) * (abs(frequency[t] - frequency[u]) < 2)
);
solve minimize noise;

output ["noise = \(noise)\nfrequency = \(frequency)\n"];
