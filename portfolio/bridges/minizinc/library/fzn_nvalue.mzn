include "btd.mzn";

predicate fzn_nvalue(var int: n, array[int] of var int: x) =
  btd_n_values(x, n);
