include "btd.mzn";

predicate fzn_all_different_int(array[int] of var int: x) =
  btd_all_different(x, []);
