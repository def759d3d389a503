include "btd.mzn";

predicate fzn_minimum_arg_int(array[int] of var int: x, var int: z) =
  btd_first_smallest(x, z, btd_start(index_set(x)));
