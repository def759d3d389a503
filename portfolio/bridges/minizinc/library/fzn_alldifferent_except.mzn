include "btd.mzn";

predicate fzn_alldifferent_except(array[int] of var int: vs, set of int: S) =
  btd_all_different(vs, btd_listed(S));
