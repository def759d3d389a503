include "btd.mzn";

predicate fzn_minimum_arg_bool(array[int] of var bool: x, var int: z) =
  btd_first_smallest(x, z, btd_start(index_set(x)));
