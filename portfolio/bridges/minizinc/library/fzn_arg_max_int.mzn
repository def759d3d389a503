include "btd.mzn";

predicate fzn_maximum_arg_int(array[int] of var int: x, var int: z) =
  btd_first_largest(x, z, btd_start(index_set(x)));
