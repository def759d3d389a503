include "btd.mzn";

predicate fzn_table_int(array[int] of var int: x, array[int, int] of int: t) =
  btd_table(x, array1d(t));
