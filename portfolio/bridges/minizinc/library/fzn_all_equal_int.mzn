include "btd.mzn";

predicate fzn_all_equal_int(array[int] of var int: x) =
  btd_all_equal(x);
