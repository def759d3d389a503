include "btd.mzn";

predicate fzn_table_bool(array[int] of var bool: x, array[int, int] of bool: t) =
  btd_table(x, [bool2int(cell) | cell in array1d(t)]);
