include "btd.mzn";

predicate fzn_mdd(
  array[int] of var int: x, int: N, array[int] of int: level, int: E, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to
) =
  btd_regular(x, [[from[e], value, to[e]][k] | e in 1..E, value in label[e], k in 1..3], 1, [0]);
