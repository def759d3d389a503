include "btd.mzn";

predicate fzn_table_bool_reif(array[int] of var bool: x, array[int, int] of bool: t, var bool: b) =
  btd_table_reif(x, [bool2int(cell) | cell in array1d(t)], b);
